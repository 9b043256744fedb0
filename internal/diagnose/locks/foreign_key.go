package locks

import (
	"slices"
	"strings"
	"unicode"

	"github.com/pcapframes/pcapframes/internal/sqltext"
)

// No capture shows a schema, so foreign keys are known only by the customs of naming.

// shortestStem is the least that may stand unmarked before "id": hostid is a key, and valid is not.
const shortestStem = 4

var (
	// keyWords end the name of a column that identifies a row.
	keyWords = []string{"id", "uuid", "guid", "key", "code", "no", "nr", "num", "number"}
	// irregularPlurals are those usual in schemas. An inflection library would guess at the rest, and a guess may accuse.
	irregularPlurals = map[string]string{"person": "people", "child": "children", "shelf": "shelves", "analysis": "analyses"}
)

// refersTo reports whether it inserts a row whose foreign key, going by the column's name, is one that parent picks.
func (s *statement) refersTo(parent *statement) bool {
	if !s.inserts() || parent.table() == "" || parent.Tables[0].Access != sqltext.Writes {
		return false
	}
	for _, key := range parent.rowKeys() {
		for _, column := range s.insertedValues() {
			if slices.ContainsFunc(column.Values, func(v string) bool { return slices.Contains(key.Values, v) }) &&
				namesKeyOf(s.spelling(column.Column), parent.spelling(parent.table()), key.Column) {
				return true
			}
		}
	}
	return false
}

// spelling gives a name the capitals that it has in the text, since they may part its words.
func (s *statement) spelling(name string) string {
	for word := range strings.FieldsFuncSeq(s.Exchange.Query, func(r rune) bool { return r != '_' && !unicode.IsLetter(r) && !unicode.IsDigit(r) }) {
		if strings.EqualFold(word, name) {
			return word
		}
	}
	return name
}

// namesKeyOf reports whether a column is named for a table's key: the table's
// last words and then a key word, as member_id or memberId is for members and
// for shop_member. The key is that word, or has the column's own name.
func namesKeyOf(column, table, key string) bool {
	stem, keyWord := splitKeyWord(column)
	if key = strings.Join(wordsOf(key), ""); stem == "" || key != keyWord && key != stem+keyWord {
		return false
	}
	for words := wordsOf(table); len(words) > 0; words = words[1:] {
		if name := strings.Join(words, ""); name == stem || isPluralOf(name, stem) || isPluralOf(stem, name) {
			return true
		}
	}
	return false
}

// splitKeyWord returns a column's key word and the words before it, run together. Both are empty if it has none.
func splitKeyWord(column string) (stem, keyWord string) {
	words := wordsOf(column)
	if last := len(words) - 1; last > 0 && slices.Contains(keyWords, words[last]) {
		return strings.Join(words[:last], ""), words[last]
	}
	if stem, ok := strings.CutSuffix(strings.Join(words, ""), "id"); ok && len(stem) >= shortestStem {
		return stem, "id"
	}
	return "", ""
}

// wordsOf splits a name in snake_case or camelCase into words in lower case.
func wordsOf(name string) []string {
	var spaced []rune
	var previous rune
	for _, r := range name {
		if unicode.IsUpper(r) && (unicode.IsLower(previous) || unicode.IsDigit(previous)) {
			spaced = append(spaced, '_')
		}
		spaced, previous = append(spaced, unicode.ToLower(r)), r
	}
	return strings.FieldsFunc(string(spaced), func(r rune) bool { return r == '_' })
}

func isPluralOf(plural, singular string) bool {
	endsIn := func(ending string) bool { return strings.HasSuffix(singular, ending) }
	return plural == singular+"s" || plural == irregularPlurals[singular] ||
		plural == singular+"es" && slices.ContainsFunc([]string{"s", "x", "z", "ch", "sh", "o"}, endsIn) ||
		endsIn("y") && plural == singular[:len(singular)-1]+"ies"
}
