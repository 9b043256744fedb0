package sqltext

import "strings"

// mostTables is how many tables of a text are given. MySQL joins at most 61.
const mostTables = 64

// A Table is one that a statement names. Its names are in lower case, without quotes.
type Table struct {
	Database string // empty unless the statement gives it
	Name     string
	Access   Access
}

// Access is how a statement uses a table.
type Access uint8

const (
	Reads  Access = iota // without locking rows
	Shares               // others may read what it locks
	Writes               // or changes its definition, or locks as a write does
)

// tables returns those of the statement from first up to last.
func (c *clauses) tables(action Action, first, verb, last int) []Table {
	switch t := c.at(verb); {
	case action == Read, action == LockingRead:
		return c.sources(first, last, c.lockingClause(verb, last))
	case action == Write && t.isAny("insert", "replace"):
		// At REPEATABLE READ, the default, a write locks the rows that it reads.
		return append(c.tableAt(c.afterModifiers(verb+1), Writes), c.sources(first, last, Shares)...)
	case action == Write && t.is("load"):
		return c.tableAt(c.find(verb, last, "table")+1, Writes)
	case action == Write && t.is("update"):
		return append(c.tableList(c.afterModifiers(verb+1), last, Writes), c.sources(first, last, Shares)...)
	case action == Write:
		return append(c.tableList(c.find(verb, last, "from")+1, last, Writes), c.sources(first, last, Shares)...)
	case action == LockTables:
		return c.lockedTables(c.find(verb, last, "table", "tables")+1, last)
	case action == DDL:
		return append(c.definedTables(verb, last), c.sources(first, last, Reads)...)
	}
	return nil
}

func (c *clauses) afterModifiers(i int) int {
	for c.at(i).isAny("low_priority", "high_priority", "delayed", "ignore", "into", "if", "not", "exists") {
		i++
	}
	return i
}

// sources returns the tables of every SELECT among the tokens.
func (c *clauses) sources(first, last int, access Access) (tables []Table) {
	for i := first; i < last && len(tables) < mostTables; i++ {
		if !c.isKeyword(i, "select") {
			continue
		}
		end := last
		if opening := c.tokens[i].opening; opening >= 0 {
			end = min(end, c.tokens[opening].closing)
		}
		if from := c.find(i+1, end, "from", "select"); c.at(from).is("from") {
			tables = append(tables, c.tableList(from+1, end, access)...)
		}
	}
	return tables
}

// tableList reads tables that commas or joins connect, from token i on.
func (c *clauses) tableList(i, last int, access Access) (tables []Table) {
	for due := true; i < last; i++ {
		switch t := c.at(i); {
		case c.isKeyword(i, "where", "set", "group", "order", "having", "limit", "union", "except", "intersect", "window", "into", "returning", "duplicate", "select"),
			t.is("for") && c.at(i+1).isAny("update", "share"):
			return tables
		case t.is("(") && (!due || c.at(i+1).isAny("select", "with", "values")):
			i, due = c.tokens[i].closing, false
		case t.is("("):
		case c.isKeyword(i, ",", "join", "straight_join"):
			due = true
		case due:
			if due = false; !t.isAny("dual", "lateral", "json_table") {
				tables = append(tables, c.tableAt(i, access)...)
			}
		}
	}
	return tables
}

// lockedTables reads the list of a LOCK TABLES or a FLUSH TABLES.
func (c *clauses) lockedTables(i, last int) (tables []Table) {
	for i < last && !c.at(i).is("with") {
		end, access := c.find(i, last, ","), Shares
		if c.find(i, end, "write") < end {
			access = Writes
		}
		tables, i = append(tables, c.tableAt(i, access)...), end+1
	}
	return tables
}

// definedTables returns the tables that DDL changes.
func (c *clauses) definedTables(verb, last int) (tables []Table) {
	object := c.find(verb, last, "table", "tables", "view", "index", "trigger", "procedure", "function", "event")
	switch {
	case object == last && c.at(verb).is("truncate"):
		return c.tableAt(verb+1, Writes)
	case c.at(object).isAny("index", "trigger"):
		return c.tableAt(c.find(object, last, "on")+1, Writes)
	case !c.at(object).isAny("table", "tables", "view"):
		return nil
	case c.at(verb).isAny("create", "alter"):
		return c.tableAt(c.afterModifiers(object+1), Writes)
	}
	for i := c.afterModifiers(object + 1); i < last; i = c.find(i, last, ",", "to") + 1 {
		tables = append(tables, c.tableAt(i, Writes)...)
	}
	return tables
}

// tableAt returns the table whose name begins at token i, or none.
func (c *clauses) tableAt(i int, access Access) []Table {
	table := Table{Name: c.at(i).name(), Access: access}
	if c.at(i + 1).is(".") {
		table.Database, table.Name = table.Name, c.at(i+2).name()
	}
	if table.Name == "" {
		return nil
	}
	return []Table{table}
}

// name returns what t says where a name is due, or "". There, double quotes can only be those of ANSI_QUOTES.
func (t token) name() string {
	if t.kind == word || t.kind == quoted || strings.HasPrefix(t.text, `"`) {
		return strings.ToLower(strings.Trim(t.text, "`\""))
	}
	return ""
}
