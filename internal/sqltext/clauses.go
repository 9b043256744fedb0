package sqltext

import (
	"slices"
	"strings"
)

// clauses is the tokens of a text, and the grammar that says which are secret.
type clauses struct {
	tokens []placed
	open   bool // the last token lacks its closing quote
	// account is set once a statement about accounts has begun, and server the options of a
	// linked server, as in CREATE SERVER or a Spider table's comment.
	account, server bool
	// The tokens before these are part of an operand, an IDENTIFIED clause, and rows of accounts, that were read.
	operandEnd, identifiedEnd, rowsEnd int
}

// placed is a token in its text.
type placed struct {
	token
	start   int
	closing int // of a parenthesis, the index of the one that closes it, or the count of tokens
	opening int // the index of the parenthesis that encloses this token or that it closes, or -1
	commas  int // since that parenthesis
	secret  bool
}

func (t *placed) end() int { return t.start + len(t.text) }

func (t token) isAny(texts ...string) bool { return slices.ContainsFunc(texts, t.is) }

// split returns the first limit tokens of text.
func split(text string, mode Mode, limit int) clauses {
	l := lexer{Mode: mode, rest: text}
	tokens := make([]placed, 0, min(limit, len(text)/4+1))
	opening, commas := -1, 0
	for t := l.next(); t.kind != end && len(tokens) < limit; t = l.next() {
		i := len(tokens)
		tokens = append(tokens, placed{token: t, start: len(text) - len(l.rest) - len(t.text), opening: opening, commas: commas})
		switch {
		case t.text == ",":
			commas++
		case t.text == "(":
			opening, commas = i, 0
		case t.text == ")" && opening >= 0:
			tokens[opening].closing = i
			opening, commas = tokens[opening].opening, tokens[opening].commas
		}
	}
	for ; opening >= 0; opening = tokens[opening].opening {
		tokens[opening].closing = len(tokens)
	}
	return clauses{tokens: tokens, open: l.open}
}

// at returns token i, which outside the text is the end.
func (c *clauses) at(i int) token {
	if i < 0 || i >= len(c.tokens) {
		return token{}
	}
	return c.tokens[i].token
}

// read marks the secrets that token i introduces.
func (c *clauses) read(i int) {
	switch t := c.at(i); {
	case t.kind == symbol || t.kind == end:
	case t.is("grant"), t.is("user") && c.at(i-1).isAny("create", "alter", "replace"):
		c.account = true
	case t.is("options"), t.is("wrapper"), t.is("host") && c.at(i+1).kind == literal:
		c.server = true
	case t.isAny("values", "value"):
		c.accountRows(i)
	case t.is("identified"):
		c.identified(i + 1)
	case t.is("password") && (c.at(i-1).is("set") || i == 0) && c.at(i+1).isAny("for", "to", "=", ":="):
		c.setPassword(i + 1)
	case c.namesSecretMember(i) && c.at(i+1).is(","):
		c.markOperand(i + 2)
	case c.namesSecretMember(i):
		c.afterName(i)
	case isSecretName(t) && c.at(i+1).is("("):
		c.markElement(i+1, 0)
	case isSecretName(t):
		if c.beforeName(i); !c.inColumnList(i) {
			c.afterName(i)
		}
	case t.kind == word && c.at(i+1).is("(") && nextClue(t.text, 0) >= 0:
		// With more arguments, DECODE is Oracle's CASE.
		last := c.tokens[i+1].closing
		if n := secretArgument(t.text); n >= 0 && !(t.is("decode") && last < len(c.tokens) && c.tokens[last].commas > 1) {
			c.markElement(i+1, n)
		}
	}
}

// isSecretName takes double quotes for those of a name: MySQL does not tell of
// ANSI_QUOTES, and JSON has its names in them.
func isSecretName(t token) bool {
	switch {
	case t.kind == word:
		return IsSecretName(t.text)
	case t.kind == quoted, t.text[0] == '"' && !strings.Contains(t.text, " "):
		return IsSecretName(t.text[:len(t.text)-1])
	}
	return false
}

// namesSecretMember reports whether token i is a secret key or path that is given to a JSON function or operator.
func (c *clauses) namesSecretMember(i int) bool {
	t := &c.tokens[i]
	if t.kind != literal || !IsSecretName(strings.TrimRight(t.text, `'"`)) {
		return false
	}
	return hasPrefixFold(c.at(t.opening-1).text, "json_") || strings.HasPrefix(t.text[1:], "$.") && !c.at(i+1).is(",")
}

// markRange marks the values among the tokens from first up to last. Short
// numbers are flags and sizes, as in SHA2('x', 256).
func (c *clauses) markRange(first, last int) {
	for i := first; i < min(last, len(c.tokens)); i++ {
		if t := &c.tokens[i]; t.kind == literal && (len(t.text) > 3 || !isDigit(t.text[0])) {
			t.secret = true
		}
	}
}

// markOperand marks the expression that begins at token first, and returns its end.
func (c *clauses) markOperand(first int) int {
	if first < c.operandEnd {
		return first
	}
	i, due, cases := first, true, 0
	for ; i < len(c.tokens); i++ {
		t := c.at(i)
		if t.isAny(",", ";", ")", "&&") || t.kind == word && !due && cases == 0 && !t.is("collate") {
			break
		}
		switch {
		case t.is("("):
			i = c.tokens[i].closing
		case t.is("case"):
			cases++
		case t.is("end") && cases > 0:
			cases--
		}
		due = t.kind == symbol && !t.is("(") || t.isAny("binary", "collate")
	}
	c.markRange(first, i)
	c.operandEnd = i
	return i
}

// markElement marks element n of the list whose parenthesis is token opening.
func (c *clauses) markElement(opening, n int) {
	for i := opening + 1; i < c.tokens[opening].closing && c.tokens[i].commas <= n; i++ {
		first := i
		if c.at(i).is("(") {
			i = c.tokens[i].closing
		}
		if c.tokens[first].commas == n {
			c.markRange(first, i+1)
		}
	}
}

// accountRows reads the VALUES at token i, if they go into a table of accounts without naming its columns.
// A dump leaves out the database, but then the name of a plugin tells mysql.user from an application's table.
func (c *clauses) accountRows(i int) {
	name := func(i int) string { return strings.ToLower(strings.Trim(c.at(i).text, "`")) }
	table := name(i - 1)
	if !HoldsAccounts(table) || i < c.rowsEnd {
		return
	}
	last, known := i, c.at(i-2).is(".") && name(i-3) == "mysql"
	for ; last < len(c.tokens) && !c.at(last).is(";"); last++ {
		known = known || table == "user" && c.at(last).isAny("'mysql_native_password'", "'caching_sha2_password'", "'sha256_password'")
	}
	if c.rowsEnd = last; known {
		c.markRange(i, last)
	}
}

// identified reads the rest of a statement from its first IDENTIFIED on.
func (c *clauses) identified(i int) {
	if i <= c.identifiedEnd {
		return
	}
	for due := false; i < len(c.tokens) && !c.at(i).is(";"); i++ {
		switch t := c.at(i); {
		case t.isAny("by", "as", "using", "replace"):
			due = true
		case !due, t.isAny("password", "old_password", "("):
		case t.kind == literal:
			c.tokens[i].secret, due = true, c.at(i+1).kind == literal
		case c.account && c.at(i-1).is("by") && !t.is("random"):
			i, due = c.markUnquoted(i), false
		default:
			due = false
		}
	}
	c.identifiedEnd = i
}

// markUnquoted marks a password whose quotes were forgotten, and returns its last token.
func (c *clauses) markUnquoted(first int) int {
	last := first
	for last+1 < len(c.tokens) && c.tokens[last+1].start == c.tokens[last].end() && !isDelimiter(c.at(last + 1).text[0]) {
		last++
	}
	for i := first; i <= last; i++ {
		c.tokens[i].secret = true
	}
	return last
}

// setPassword reads SET PASSWORD [FOR account] {= value | TO RANDOM} [REPLACE 'old'].
func (c *clauses) setPassword(i int) {
	for limit := i + clauseTokens; i < limit && !c.at(i).isAny("=", ":=", "to", ";"); {
		i++
	}
	if c.at(i).isAny("=", ":=", "to") {
		if i = c.markOperand(i + 1); c.at(i).is("replace") {
			c.markOperand(i + 1)
		}
	}
}

func isComparison(t token) bool {
	return t.isAny("=", ":=", "<>", "!=", "<=>", "like", "rlike", "regexp", "in")
}

// afterName reads OPTIONS (PASSWORD 'x'), and what is assigned
// to or compared with the name at token i, or a function of it.
func (c *clauses) afterName(i int) {
	name, next := c.at(i), c.at(i+1)
	switch {
	case next.kind == literal && c.server:
		c.markRange(i+1, i+2)
		return
	case next.is(":") && name.kind != word:
		c.markRange(i+2, i+3)
		return
	case c.at(i-1).is("(") && c.at(i-2).is("strcmp"):
		c.markElement(i-1, 1)
	}
	for i++; c.at(i).isAny(")", "not", "sounds", "collate"); i++ {
		if c.at(i).is("collate") {
			i++
		}
	}
	if isComparison(c.at(i)) {
		c.markOperand(i + 1)
	}
}

// beforeName reads 'x' = password and MD5('x') AS password, where the name is token i.
func (c *clauses) beforeName(i int) {
	for i--; ; i-- {
		if c.at(i).is(".") || c.at(i).is("(") && c.at(i-1).kind == word && !isComparison(c.at(i-1)) {
			i--
		} else if !c.at(i).isAny("binary", "(") {
			break
		}
	}
	if c.at(i).is(",") && c.at(c.tokens[i].opening-1).is("strcmp") {
		c.markElement(c.tokens[i].opening, 0)
	}
	if !isComparison(c.at(i)) && !c.at(i).is("as") {
		return
	}
	first := i - 1
	if c.at(first).is("not") {
		first--
	}
	if c.at(first - 1).is("collate") {
		first -= 2
	}
	if c.at(first).is(")") {
		first = c.tokens[first].opening
	}
	for c.at(first).kind == literal && c.at(first-1).kind == literal {
		first--
	}
	c.markRange(max(first, 0), i)
}

// inColumnList reads the rows that follow a list of columns, and reports
// whether token i is one of those.
func (c *clauses) inColumnList(i int) bool {
	column := c.tokens[i]
	if column.opening < 0 || !c.at(i+1).isAny(",", ")") {
		return false
	}
	i = c.tokens[column.opening].closing + 1
	switch {
	case c.at(i).is("select"):
		first := i + 1
		for n := 0; i < len(c.tokens) && n <= column.commas && !c.at(i).isAny("from", ";"); i++ {
			if c.at(i).is("(") {
				i = c.tokens[i].closing
			} else if c.at(i).is(",") {
				if n++; n == column.commas {
					first = i
				}
			}
		}
		c.markRange(first, i)
		return true
	case c.at(i).is("in") && c.at(i+2).is("("):
		i++
	case c.at(i).is("=") && c.at(i+1).is("(") && c.at(i+3).is(","):
	case !c.at(i).isAny("values", "value"):
		return false
	}
	for more := true; more; more = c.at(i).is(",") {
		if i++; c.at(i).is("row") {
			i++
		}
		if !c.at(i).is("(") {
			break
		}
		c.markElement(i, column.commas)
		i = c.tokens[i].closing + 1
	}
	return true
}
