package sqltext

import (
	"slices"
	"strings"
)

// mostTokens is how much of a text is read for its tables and its condition.
const mostTokens = 2 << 10

// An Action is what a statement does. A later one outweighs an earlier one.
type Action uint8

const (
	OtherAction Action = iota
	Begin
	Commit
	Rollback // of all, not to a savepoint
	UnlockTables
	Read
	LockingRead // FOR UPDATE, FOR SHARE or LOCK IN SHARE MODE
	Write
	LockTables // and FLUSH TABLES WITH READ LOCK, which may name no table
	DDL
)

// A Statement is what a text does, and to which tables.
type Statement struct {
	Action Action
	Verb   string // its keyword in lower case, such as "update" or "alter"
	Tables []Table
}

// ReadStatement reads a statement or its shape. Of several statements it gives
// the weightiest action, and the tables of all.
func ReadStatement(text string) (s Statement) {
	c := split(text, Mode{}, mostTokens)
	for first := 0; first < len(c.tokens); {
		last := c.find(first, len(c.tokens), ";")
		verb := c.verb(first, last)
		action := c.action(verb, last)
		if action > s.Action || s.Verb == "" {
			s.Action, s.Verb = action, strings.ToLower(c.at(verb).text)
		}
		for _, table := range c.tables(action, first, verb, last) {
			same := func(t Table) bool { return t.Database == table.Database && t.Name == table.Name }
			if i := slices.IndexFunc(s.Tables, same); i >= 0 {
				s.Tables[i].Access = max(s.Tables[i].Access, table.Access)
			} else if len(s.Tables) < mostTables {
				s.Tables = append(s.Tables, table)
			}
		}
		first = last + 1
	}
	return s
}

// find returns the first of some keywords from token i on, outside parentheses, or else last.
func (c *clauses) find(i, last int, keywords ...string) int {
	for ; i < last; i++ {
		if c.isKeyword(i, keywords...) {
			return i
		}
		if c.at(i).is("(") {
			i = c.tokens[i].closing
		}
	}
	return last
}

// isKeyword tells one from a name that follows a dot.
func (c *clauses) isKeyword(i int, keywords ...string) bool {
	return c.at(i).isAny(keywords...) && !c.at(i-1).is(".")
}

// verb returns the token that says what the statement from first up to last does.
func (c *clauses) verb(first, last int) int {
	if c.at(first).is("set") && c.at(first+1).is("statement") {
		first = c.find(first, last, "for") + 1
	}
	for c.at(first).isAny("(", "xa") {
		first++
	}
	if c.at(first).is("with") {
		return c.find(first, last, "select", "update", "delete")
	}
	return first
}

func (c *clauses) action(verb, last int) Action {
	next := c.at(verb + 1)
	switch strings.ToLower(c.at(verb).text) {
	case "select":
		if c.lockingClause(verb, last) != Reads {
			return LockingRead
		}
		return Read
	case "insert", "replace", "update", "delete":
		return Write
	case "load":
		if next.isAny("data", "xml") {
			return Write
		}
	case "create", "alter", "drop", "rename", "truncate", "optimize", "repair":
		if !next.isAny("temporary", "user", "role", "prepare") {
			return DDL
		}
	case "lock":
		if next.isAny("table", "tables") {
			return LockTables
		}
	case "flush":
		if c.find(verb, last, "with", "export") < last { // only READ LOCK can follow WITH
			return LockTables
		}
	case "unlock":
		if next.isAny("table", "tables") {
			return UnlockTables
		}
	case "begin":
		if !next.is("not") { // BEGIN NOT ATOMIC opens a block
			return Begin
		}
	case "start":
		if next.is("transaction") || c.at(verb-1).is("xa") {
			return Begin
		}
	case "commit":
		return Commit
	case "rollback":
		if c.find(verb, last, "to") == last {
			return Rollback
		}
	}
	return OtherAction
}

// lockingClause returns how a SELECT locks the rows that it reads.
func (c *clauses) lockingClause(first, last int) Access {
	for i := first; i < last; i++ {
		switch t, next := c.at(i), c.at(i+1); {
		case t.is("for") && next.is("update"):
			return Writes
		case t.is("for") && next.is("share"), t.is("lock") && next.is("in"):
			return Shares
		}
	}
	return Reads
}
