package reassembly

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/rules"
	"github.com/pcapframes/pcapframes/internal/spell"
)

// problem is a reason for a [Note].
type problem uint8

const (
	notCaptured problem = iota
	oneSided
	cutShort
	conflict
	afterEnd
	tooMuchQueued
	distantNumber
	tooManyConnections
	idleTooLong
)

func (t problem) rule() *dissect.Rule {
	switch t {
	case notCaptured:
		return rules.Gap
	case oneSided:
		return rules.OneSided
	case cutShort:
		return rules.Snaplen
	case conflict, afterEnd:
		return rules.ConflictingData
	}
	return rules.Limit
}

// tally sums up one problem of one side.
type tally struct {
	problem      problem
	from         dissect.Side
	first        dissect.Position
	times, bytes int64
}

func (c *conn) note(d *direction, why problem, at dissect.Position, bytes int64) {
	i := slices.IndexFunc(c.tallies, func(t tally) bool { return t.problem == why && t.from == d.side })
	if i < 0 {
		i, c.tallies = len(c.tallies), append(c.tallies, tally{problem: why, from: d.side, first: at})
	}
	c.tallies[i].times++
	c.tallies[i].bytes += bytes
}

// reportNotes gives one note for each rule and side. Several problems may share a rule.
func (c *conn) reportNotes() {
	for i := range c.tallies {
		if t := &c.tallies[i]; t.problem == notCaptured && c.unseen(&c.dirs[t.from]) {
			t.problem = oneSided
		}
	}
	for rest := c.tallies; len(rest) > 0; {
		first := rest[0]
		var group []tally
		rest = slices.DeleteFunc(rest, func(t tally) bool {
			same := t.from == first.from && t.problem.rule() == first.problem.rule()
			if same {
				group = append(group, t)
			}
			return same
		})
		c.handler.Note(Note{Rule: first.problem.rule(), From: first.from, At: first.first, Detail: describer(group)})
	}
}

func describer(group []tally) func(dissect.Side) string {
	return func(from dissect.Side) string {
		var parts []string
		for _, t := range group {
			parts = append(parts, spell.Sentence(t.describe(from)))
		}
		return strings.Join(parts, " ")
	}
}

func (t tally) describe(from dissect.Side) string {
	bytes := spell.Count(t.bytes, "byte")
	switch t.problem {
	case notCaptured:
		if t.bytes == 0 {
			return fmt.Sprintf("the capture lacks the %s's SYN-ACK, and perhaps its first bytes", from)
		}
		return fmt.Sprintf("the capture lacks %s from the %s, in %s", bytes, from, spell.Count(t.times, "gap"))
	case oneSided:
		if t.bytes == 0 {
			return fmt.Sprintf("no frame from the %s was captured", from)
		}
		return fmt.Sprintf("no frame from the %s was captured, though the %s acknowledged %s", from, from.Peer(), bytes)
	case cutShort:
		return fmt.Sprintf("the snaplen cut %s off %s from the %s", bytes, spell.Count(t.times, "segment"), from)
	case conflict:
		return fmt.Sprintf("%s from the %s changed %s; the first copy was examined", spell.Count(t.times, "retransmission"), from, bytes)
	case afterEnd:
		return fmt.Sprintf("%s from the %s lay beyond its own FIN or RST and went unexamined", bytes, from)
	case tooMuchQueued:
		return fmt.Sprintf("too many segments from the %s waited behind a hole (the limit is %d MiB of buffers, and %d MiB for all connections), so its retransmission was not awaited", from, maxBuffered>>20, maxBufferedTotal>>20)
	case distantNumber:
		return fmt.Sprintf("%s from the %s lay more than %d MiB from all others and passed for corrupt, leaving %s unexamined", spell.Count(t.times, "segment"), from, maxAhead>>20, bytes)
	case tooManyConnections:
		return fmt.Sprintf("%s connections were open at once, so this one, the least active, was not followed further", spell.Number(maxLive))
	}
	return fmt.Sprintf("the connection was idle for %.0f hours and was not followed further", maxIdle.Hours())
}
