package sqltext

import (
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func TestNextClueFindsTheFirst(t *testing.T) {
	parts := append(strings.Fields("pas PW d cry ENC : / my 7 é"), clues[:]...)
	for _, clue := range clues {
		parts = append(parts, strings.ToUpper(clue), clue[:len(clue)-1], clue[1:])
	}
	rapid.Check(t, func(t *rapid.T) {
		text := strings.Join(rapid.SliceOfN(rapid.SampledFrom(parts), 0, 30).Draw(t, "text"), "")
		want := -1
		for at := len(text); at >= 0; at-- {
			if slices.ContainsFunc(clues[:], func(clue string) bool { return hasPrefixFold(text[at:], clue) }) {
				want = at
			}
			if got := nextClue(text, at); got != want {
				t.Fatalf("from %d: got %d, want %d", at, got, want)
			}
		}
	})
}
