package spell

import "strings"

// Closest returns the known word that was probably meant, or nothing: the one
// that the fewest slips lead to, or else one that the word is a part of.
func Closest(word string, known []string) (guess string) {
	word = strings.ToLower(word)
	fewest := min(len(word)/3, 3) + 1
	for _, candidate := range known {
		if n := slips(word, candidate); n < fewest {
			guess, fewest = candidate, n
		}
	}
	for _, candidate := range known {
		_, afterFamily, _ := strings.Cut(candidate, ".")
		if guess == "" && len(word) >= 3 && (strings.Contains(candidate, word) || afterFamily != "" && slips(word, afterFamily) < fewest) {
			guess = candidate
		}
	}
	return guess
}

// slips counts the letters added, dropped, changed or swapped between a and b.
// cobra's own measure is not exported, and counts a swap twice.
func slips(a, b string) int {
	beforeLast, last, row := make([]int, len(b)+1), make([]int, len(b)+1), make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := 1; i <= len(a); i++ {
		beforeLast, last, row = last, row, beforeLast
		row[0] = i
		for j := 1; j <= len(b); j++ {
			row[j] = min(last[j], row[j-1], last[j-1]) + 1
			if a[i-1] == b[j-1] {
				row[j] = last[j-1]
			} else if i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1] {
				row[j] = min(row[j], beforeLast[j-2]+1)
			}
		}
	}
	return row[len(b)]
}
