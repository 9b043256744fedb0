package framing

import (
	"bytes"
	"compress/zlib"

	"github.com/klauspost/compress/zstd"

	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/pcapframes/pcapframes/dissect/internal/inflate"
)

// contentsLog is an envelopeSink that spells what it is told.
type contentsLog struct{ strings.Builder }

func (l *contentsLog) Envelope(e *Envelope) bool { fmt.Fprintf(l, "<%d:", e.ID); return true }

func (l *contentsLog) Contents(p Piece) { l.Write(p.Data) }

func (l *contentsLog) ContentsMissing(n int64) { fmt.Fprintf(l, "(%d missing)", n) }

func (l *contentsLog) Skipped(n int) { l.WriteString(strings.Repeat("-", n)) }

func (l *contentsLog) EnvelopeEnd(e *Envelope, r inflate.Result) bool {
	if e.Declared > 0 && r.Status != inflate.OK {
		l.WriteString("bad")
	}
	l.WriteString(">")
	return true
}

func TestEnvelopes(t *testing.T) {
	text := []byte("abcdef")
	zstdEncoder, _ := zstd.NewWriter(nil)
	stored, compressed := wrapped(0, 0, text), wrapped(1, len(text), deflated(text))
	tests := []struct {
		name        string
		before      []byte
		gap         int64
		after, want string
	}{
		{name: "each kind", before: slices.Concat(stored, compressed, wrapped(2, len(text), zstdEncoder.EncodeAll(text, nil)), wrapped(3, 0, nil)),
			want: "<0:abcdef><1:abcdef><2:abcdef><3:>"},
		{name: "bad bodies", before: slices.Concat(wrapped(0, 6, text), wrapped(1, 6, nil), stored), want: "<0:bad><1:bad><0:abcdef>"},
		{"hole in a stored body", stored[:9], 2, "ef", "<0:ab(2 missing)ef>"},
		{"hole in a compressed body", compressed[:8], int64(len(compressed) - 11), "xyz" + string(stored), "<1:(6 missing)---<0:abcdef>"},
	}
	for _, test := range tests {
		for _, size := range []int{1, 1000} {
			var log contentsLog
			f := Envelopes{Sink: &log}
			for data := range slices.Chunk(test.before, size) {
				f.Feed(&Piece{Data: data})
			}
			if test.gap > 0 && !f.Gap(test.gap) {
				t.Errorf("%s: the place was lost", test.name)
			}
			if f.Feed(&Piece{Data: []byte(test.after)}); log.String() != test.want || !f.AtBoundary() {
				t.Errorf("%s in pieces of %d: got %s, want %s", test.name, size, &log, test.want)
			}
		}
	}
}

func wrapped(id uint8, declared int, body []byte) []byte {
	return append((&Envelope{Length: len(body), ID: id, Declared: declared}).Bytes(), body...)
}

func deflated(data []byte) []byte {
	var b bytes.Buffer
	w := zlib.NewWriter(&b)
	w.Write(data)
	w.Close()
	return b.Bytes()
}
