package sqltext

import "strings"

// clues are parts of words, of which every text with a secret has one.
var clues = [...]string{"passw", "passphrase", "pwd", "identified", "crypt", "encode", "decode", "kdf", "authentication_string", "sst_auth", "mysql.", "mysql`.", "://"}

// Every query and every listed value is searched for clues, by the shift-or
// algorithm on their openings. A word has a lane for each byte of an opening,
// and in it a bit for each clue.
const (
	clueOpening = 3 // bytes, which no clue is shorter than
	lane        = len(clues)
	lastLane    = (1<<lane - 1) << ((clueOpening - 1) * lane)
)

// clueMisses has a bit set for each place in a clue where a byte does not stand.
var clueMisses = func() (misses [256]uint64) {
	for c := range misses {
		misses[c] = 1<<(clueOpening*lane) - 1
	}
	for i, clue := range clues {
		for _, spelling := range [...]string{clue, strings.ToUpper(clue)} {
			for place := range clueOpening {
				misses[spelling[place]] &^= 1 << (place*lane + i)
			}
		}
	}
	return misses
}()

// nextClue returns where the first clue from text[at] on begins, or -1.
func nextClue[T string | []byte](text T, at int) int {
	for ; at+clueOpening <= len(text); at++ {
		skipped := beforeOpening(text[at:])
		if skipped < 0 {
			break
		}
		at += skipped
		for _, clue := range &clues {
			if hasPrefixFold(text[at:], clue) {
				return at
			}
		}
	}
	return -1
}

// beforeOpening returns where the first opening begins or the byte before, or
// -1. It takes two bytes at a step, so a match may be a lane further on.
func beforeOpening[T string | []byte](text T) int {
	const matches = lastLane | lastLane<<lane
	missed := ^uint64(0)
	if len(text)%2 == 1 {
		missed = missed<<lane | clueMisses[text[0]]
	}
	for i := len(text)%2 + 1; i < len(text); i += 2 {
		missed = missed<<(2*lane) | clueMisses[text[i-1]]<<lane | clueMisses[text[i]]
		if missed&matches != matches {
			return max(i-clueOpening, 0)
		}
	}
	return -1
}
