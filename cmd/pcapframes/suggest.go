package main

import (
	"fmt"
	"strings"

	"github.com/pcapframes/pcapframes/internal/spell"
)

// unknown is the error for a word that is not among the known ones.
func unknown(what, word string, known []string) error {
	// A longer list would not fit on a line.
	const mostListed = 6
	text := fmt.Sprintf("unknown %s %q", what, word)
	if guess := spell.Closest(word, known); guess != "" {
		return fmt.Errorf("%s; did you mean %s?", text, guess)
	}
	if len(known) <= mostListed {
		return fmt.Errorf("%s; choose from %s", text, strings.Join(known, ", "))
	}
	return fmt.Errorf("%s; 'pcapframes %s' lists them", text, map[string]string{"rule": "rules", "command": "help"}[what])
}
