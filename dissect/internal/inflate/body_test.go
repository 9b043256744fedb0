package inflate

import (
	"bytes"
	"compress/flate"
	"compress/gzip"
	"compress/zlib"
	"fmt"
	"io"
	"math/rand/v2"
	"reflect"
	"runtime"
	"slices"
	"testing"

	"github.com/klauspost/compress/zstd"

	"github.com/pcapframes/pcapframes/dissect"
)

// sample returns n bytes that compress to about half.
func sample(n int) []byte {
	random, text := rand.New(rand.NewPCG(1, 2)), make([]byte, n)
	for i := range text {
		text[i] = 'a' + byte(random.IntN(16))
	}
	return text
}

func squeeze(text []byte, open func(io.Writer) io.WriteCloser) []byte {
	var b bytes.Buffer
	w := open(&b)
	w.Write(text)
	w.Close()
	return b.Bytes()
}

func compress(format Format, text []byte) []byte {
	return squeeze(text, func(w io.Writer) io.WriteCloser {
		if format == Zlib {
			return zlib.NewWriter(w)
		}
		z, _ := zstd.NewWriter(w, zstd.WithWindowSize(128<<10), zstd.WithEncoderConcurrency(1), zstd.WithZeroFrames(true))
		return z
	})
}

// sink collects output, and asks to stop once it has limit bytes, if that is set.
type sink struct {
	data  []byte
	limit int
}

func (s *sink) Inflated(data []byte) bool {
	s.data = append(s.data, data...)
	return s.limit == 0 || len(s.data) < s.limit
}

// everyWay inflates body whole and in pieces with one Body, and checks that nothing depends on the cuts.
func everyWay(t *testing.T, format Format, body []byte, abandon bool) (result Result, output []byte) {
	t.Helper()
	const plenty = 64 << 20
	var b Body
	for i, piece := range []int{len(body), 1 + len(body)/1000, holdLimit + 1} {
		budget, out, rest := dissect.Budget{Bytes: plenty}, new(sink), body
		b.Begin(format, &budget, out)
		for ; len(rest) > piece; rest = rest[piece:] {
			b.Write(rest[:piece])
		}
		var r Result
		if abandon {
			b.Write(rest)
			r = b.Abandon()
		} else {
			r = b.Finish(rest)
		}
		if budget.Bytes != plenty {
			t.Errorf("in pieces of %d, %d bytes of the budget are not returned", piece, plenty-budget.Bytes)
		}
		if i == 0 {
			result, output = r, out.data
		} else if !reflect.DeepEqual(r, result) || !bytes.Equal(out.data, output) {
			t.Errorf("in pieces of %d: %+v with %d bytes; whole: %+v with %d", piece, r, len(out.data), result, len(output))
		}
	}
	return result, output
}

func eachKind(t *testing.T, sizes []int, test func(t *testing.T, format Format, text, body []byte)) {
	for _, format := range []Format{Zlib, Zstd} {
		for _, size := range sizes {
			text := sample(size)
			t.Run(fmt.Sprint(format, "/", size), func(t *testing.T) { test(t, format, text, compress(format, text)) })
		}
	}
}

func TestRoundTrip(t *testing.T) {
	eachKind(t, []int{0, 1, 1000, 64 << 10, 64<<10 + 1, 200_000}, func(t *testing.T, format Format, text, body []byte) {
		for _, abandon := range []bool{false, true} {
			if r, got := everyWay(t, format, body, abandon); r.Status != OK || r.Size != int64(len(text)) || !bytes.Equal(got, text) {
				t.Errorf("got %+v with %d bytes", r, len(got))
			}
		}
	})
}

func TestTheLastPieceWaitsForTheChecksum(t *testing.T) {
	eachKind(t, []int{1000, 64 << 10, 128 << 10, 200_000}, func(t *testing.T, format Format, text, body []byte) {
		body[len(body)-1]++
		if r, got := everyWay(t, format, body, false); r.Status != Corrupt || r.Cause != CauseChecksum || len(got) >= len(text) {
			t.Errorf("got status %d, cause %q and %d bytes", r.Status, r.Cause, len(got))
		}
	})
}

func TestEveryPrefixIsShort(t *testing.T) {
	eachKind(t, []int{100}, func(t *testing.T, format Format, _, body []byte) {
		for n := range body {
			if r, got := everyWay(t, format, body[:n], false); r.Status != Short || len(got) > 0 || !bytes.Equal(r.Head, body[:n]) {
				t.Errorf("%d of %d bytes give %+v and %d bytes", n, len(body), r, len(got))
			}
		}
	})
}

func TestAbandonGivesWhatThereIs(t *testing.T) {
	eachKind(t, []int{300_000}, func(t *testing.T, format Format, text, body []byte) {
		if r, got := everyWay(t, format, body[:len(body)*2/3], true); r.Status != Short || len(got) < len(text)/3 || !bytes.HasPrefix(text, got) {
			t.Errorf("got status %d and %d bytes", r.Status, len(got))
		}
	})
	if r := new(Body).Abandon(); r.Status != Short {
		t.Errorf("without a body: got %+v", r)
	}
}

func TestBytesAfterZlibAreIgnored(t *testing.T) {
	text := sample(1000)
	for _, extra := range []int{1, 2 * holdLimit} {
		if r, got := everyWay(t, Zlib, append(compress(Zlib, text), make([]byte, extra)...), false); r.Status != OK || !bytes.Equal(got, text) {
			t.Errorf("with %d more bytes: got %+v", extra, r)
		}
	}
}

func TestCauses(t *testing.T) {
	eachKind(t, []int{50, 200_000}, func(t *testing.T, format Format, text, _ []byte) {
		for _, test := range []struct {
			cause string
			body  []byte
		}{
			{CauseGzip, squeeze(text, func(w io.Writer) io.WriteCloser { return gzip.NewWriter(w) })},
			{CauseRawDeflate, squeeze(text, func(w io.Writer) io.WriteCloser { z, _ := flate.NewWriter(w, 6); return z })},
			{CauseRawDeflate, squeeze(text, func(w io.Writer) io.WriteCloser { z, _ := flate.NewWriter(w, 0); return z })},
			{"", slices.Concat([]byte(`{"request":"`), text)},
			{"", slices.Concat([]byte("\x0f\x00\x00\x00\x03SELECT "), text)},
			{"", compress(Zlib+Zstd-format, text)},
		} {
			if r, _ := everyWay(t, format, test.body, false); r.Status != Corrupt || r.Cause != test.cause || !bytes.HasPrefix(test.body, r.Head) {
				t.Errorf("% x...: got status %d and cause %q, want %q", test.body[:8], r.Status, r.Cause, test.cause)
			}
		}
	})
}

func TestOutputCanStop(t *testing.T) {
	eachKind(t, []int{300_000}, func(t *testing.T, format Format, text, body []byte) {
		var b Body
		budget, out := dissect.Budget{Bytes: 8 << 20}, &sink{limit: 1}
		b.Begin(format, &budget, out)
		b.Write(body[:len(body)-1])
		if budget.Bytes != 8<<20 {
			t.Errorf("a decoder that is done still holds %d bytes", 8<<20-budget.Bytes)
		}
		if r := b.Finish(body[len(body)-1:]); r.Status != Stopped || len(out.data) >= len(text) {
			t.Errorf("got %+v with %d bytes", r, len(out.data))
		}
	})
}

func TestBudget(t *testing.T) {
	eachKind(t, []int{200_000}, func(t *testing.T, format Format, _, body []byte) {
		var b Body
		budget := dissect.Budget{Bytes: 10_000}
		b.Begin(format, &budget, new(sink))
		b.Write(body[:4000])
		b.Write(body[4000:8000])
		if budget.Bytes != 10_000 || cap(b.held.Bytes()) > 0 {
			t.Errorf("a refused body still holds %d bytes, %d of them lent", cap(b.held.Bytes()), 10_000-budget.Bytes)
		}
		if r := b.Finish(body[8000:]); r.Status != OverLimit {
			t.Errorf("got %+v", r)
		}
	})
}

func TestAHugeWindowIsRefused(t *testing.T) {
	for name, frame := range map[string]string{
		"window of 32 MiB": "\x28\xb5\x2f\xfd\x00\x78\x01\x00\x00",
		"segment of 1 GiB": "\x28\xb5\x2f\xfd\xa0\x00\x00\x00\x40\x01\x00\x00",
	} {
		if r, _ := everyWay(t, Zstd, []byte(frame), false); r.Status != OverLimit {
			t.Errorf("%s: got %+v", name, r)
		}
	}
}

func TestAnOversizedBlockIsCorrupt(t *testing.T) {
	const header, empty = "\x28\xb5\x2f\xfd\x00\x58", "\x01\x00\x00"
	for name, body := range map[string]string{
		"stored":           header + "\x51\x02\x80abc",
		"repeated":         header + "\x53\x02\x80a",
		"in a later frame": header + empty + header + "\x51\x02\x80abc",
	} {
		if r, _ := everyWay(t, Zstd, []byte(body), false); r.Status != Corrupt {
			t.Errorf("%s: got %+v", name, r)
		}
	}
}

func TestTheFirstFrameSetsTheWindow(t *testing.T) {
	const wide = "\x28\xb5\x2f\xfd\x00\x68\x01\x00\x00" // empty, with a window of 8 MiB
	narrow := string(compress(Zstd, sample(200_000)))
	for _, test := range []struct {
		body string
		want Status
	}{{narrow + narrow, OK}, {wide + narrow + wide, OK}, {narrow + wide, OverLimit}} {
		if r, _ := everyWay(t, Zstd, []byte(test.body), false); r.Status != test.want {
			t.Errorf("got %+v, want status %d", r, test.want)
		}
	}
}

func TestBeginReleasesAnUnfinishedBody(t *testing.T) {
	var b Body
	body, budget, before := compress(Zlib, sample(200_000)), dissect.Budget{Bytes: 1 << 20}, runtime.NumGoroutine()
	for range 20 {
		b.Begin(Zlib, &budget, new(sink))
		b.Write(body[:holdLimit+1])
	}
	if b.Abandon(); budget.Bytes != 1<<20 || runtime.NumGoroutine() > before {
		t.Errorf("%d bytes and %d goroutines are left", 1<<20-budget.Bytes, runtime.NumGoroutine()-before)
	}
}

type discard struct{}

func (discard) Inflated([]byte) bool { return true }

func BenchmarkBody(b *testing.B) {
	for _, format := range []Format{Zlib, Zstd} {
		for _, size := range []int{100, 16 << 10} {
			b.Run(fmt.Sprint(format, "/", size), func(b *testing.B) {
				var body Body
				data := compress(format, sample(size))
				b.SetBytes(int64(size))
				b.ReportAllocs()
				for b.Loop() {
					body.Begin(format, nil, discard{})
					body.Finish(data)
				}
			})
		}
	}
}
