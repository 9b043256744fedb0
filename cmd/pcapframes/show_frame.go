package main

import (
	"fmt"

	"github.com/pcapframes/pcapframes/internal/analyze"
	"github.com/pcapframes/pcapframes/internal/analyze/input"
	"github.com/pcapframes/pcapframes/internal/spell"
	"github.com/pcapframes/pcapframes/report"
)

// shownFrame is the frame that was asked for, and what has been seen of it.
type shownFrame struct {
	number int64

	segment     *analyze.Segment // nil until it is read, and if it holds none
	stream      int64            // -1 until it is known
	first, last int64            // the numbers of its messages
	connection  *report.Connection
}

// print writes the frame's messages with their findings, and reads no further than its connection lasts.
func (f *shownFrame) print(r *reading, inputs []input.Input, conversation *report.Conversation) error {
	f.stream = -1
	r.options.BeforeSegment = func(s analyze.Segment) {
		if s.Frame == f.number {
			f.segment = new(s)
		}
	}
	r.options.OnSegment = func(stream, frame int64, _ []int64) {
		if frame == f.number {
			f.stream = stream
		}
	}
	result, err := r.run(inputs, analyze.Sink{
		Message: func(m *report.Message) error {
			if !f.carries(m) {
				return nil
			}
			if f.last = m.Message; f.first == 0 {
				f.first = m.Message
			}
			return conversation.AddMessage(m)
		},
		Finding: func(found *report.Finding) error {
			if found.Stream == nil || found.Message == 0 ||
				found.Frame != f.number && (*found.Stream != f.stream || found.Message < f.first || found.Message > f.last) {
				return nil
			}
			return conversation.AddFinding(found)
		},
		Connection: func(c *report.Connection) error {
			if c.Stream != f.stream {
				return nil
			}
			f.connection = c
			return errFound
		},
		Flush: conversation.Flush,
	}, true)
	switch {
	case err != nil && err != errFound:
		return err
	case f.first == 0 && result.status() == nil:
		return f.explain(result.Summary.Frames)
	case f.first != 0:
		if err := conversation.Close(result.partial()); err != nil {
			return err
		}
	}
	return result.status()
}

func (f *shownFrame) carries(m *report.Message) bool {
	from, to := m.Client, m.Server
	if m.From == "server" {
		from, to = to, from
	}
	s := f.segment
	// A message ends in an earlier frame than it begins in if its segments came out of order.
	return s != nil && s.Payload > 0 && s.From == from && s.To == to &&
		min(m.Frame, m.LastFrame) <= f.number && f.number <= max(m.Frame, m.LastFrame)
}

// explain says what a frame without messages is, in a capture of that many.
func (f *shownFrame) explain(frames int64) error {
	s := f.segment
	switch {
	case s == nil && f.number > frames:
		return fmt.Errorf("there is no frame %d: the capture has %s", f.number, spell.Count(frames, "frame"))
	case s == nil:
		return fmt.Errorf("frame %d carries no message: it is not TCP, or only a fragment of a segment", f.number)
	}
	what, why := spell.Count(s.Payload, "byte"), ""
	switch c := f.connection; {
	case s.Payload == 0:
		what = "a bare " + s.Control
	case c == nil:
		why = ", sent after the connection had ended"
	case c.CopyOf != nil:
		why = fmt.Sprintf(", which is a copy of stream %d", *c.CopyOf)
	case c.TLS && !c.Decrypted:
		why = ", which is encrypted; --keylog gives the keys"
	case c.Protocol == analyze.Other:
		why = ", which is neither MySQL nor Zabbix"
	case c.TLS:
		why = ": part of TLS itself, a retransmission, or not examined"
	default:
		why = fmt.Sprintf(": a retransmission, or not examined, which --stream %d would explain", f.stream)
	}
	return fmt.Errorf("frame %d carries no message: it is %s from %s to %s in stream %d%s", f.number, what, s.From, s.To, f.stream, why)
}
