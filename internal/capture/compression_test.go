package capture

import (
	"bytes"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/pierrec/lz4/v4"
	"github.com/ulikunitz/xz"
)

type compressor struct {
	name      string
	newWriter func(io.Writer) flushingWriter
}

type flushingWriter interface {
	io.WriteCloser
	Flush() error
}

var (
	withGzip = compressor{"gzip", func(w io.Writer) flushingWriter { return gzip.NewWriter(w) }}
	withZstd = compressor{"zstd", func(w io.Writer) flushingWriter {
		encoder, _ := zstd.NewWriter(w, zstd.WithEncoderConcurrency(1), zstd.WithWindowSize(1<<17))
		return encoder
	}}
	withLZ4 = compressor{"lz4", func(w io.Writer) flushingWriter {
		writer := lz4.NewWriter(w)
		writer.Apply(lz4.BlockSizeOption(lz4.Block64Kb))
		return writer
	}}
	compressors = []compressor{withGzip, withZstd, withLZ4}
)

func (c compressor) compress(data []byte) []byte {
	file, _ := c.compressParts(data)
	return file
}

// compressParts ends a block after each part but the last, and says where.
func (c compressor) compressParts(parts ...[]byte) (file []byte, ends []int) {
	var out bytes.Buffer
	w := c.newWriter(&out)
	for i, part := range parts {
		if i > 0 {
			w.Flush()
			ends = append(ends, out.Len())
		}
		w.Write(part)
	}
	w.Close()
	return out.Bytes(), ends
}

func withXZ(data []byte) []byte {
	var out bytes.Buffer
	w, _ := xz.WriterConfig{DictCap: 1 << 16}.NewWriter(&out)
	w.Write(data)
	w.Close()
	return out.Bytes()
}

// bzipped is pcapStart and one record, from bzip2: Go has no writer for it.
const bzipped = "\x42\x5a\x68\x39\x31\x41\x59\x26\x53\x59\x77\x0a\xf7\x10\x00\x00\x12\x41\x9e\x7e\x80\x23\x02\x10\x00\x20\x00\x10\x00\x08\x00\x04\x00\x20\x00\x22\x19\x46\x40\xf5\x1a\x14\xc0\x01\x34\x98\x33\x72\x43\xb5\x84\x07\x64\x1a\x70\x5d\x23\xb5\xdf\x55\x7c\x5d\xc9\x14\xe1\x42\x41\xdc\x2b\xdc\x40"

func TestBzip2(t *testing.T) {
	got, err := readAll(strings.NewReader(bzipped))
	if err != nil {
		t.Fatal(err)
	}
	checkFrames(t, got, []Frame{frame(1, time.Unix(7, 0), LinkEthernet, "frame")})
}

func TestCutXZAndBzip2NeverPassForWhole(t *testing.T) {
	plain, _ := sample(6, 100)
	for _, file := range [][]byte{withXZ(plain), []byte(bzipped)} {
		for n := 4; n < len(file); n++ {
			if _, err := readAll(bytes.NewReader(file[:n])); err == nil || !strings.Contains(err.Error(), "cut short") {
				t.Errorf("%q cut at %d of %d: got %v", file[:3], n, len(file), err)
			}
		}
	}
}

func TestCompressed(t *testing.T) {
	file, want := sample(600, 1000)
	skippable := le.u32(0x184d2a50, 4, 0)
	for name, input := range map[string][]byte{
		"gzip":                        withGzip.compress(file),
		"zstd":                        withZstd.compress(file),
		"lz4":                         withLZ4.compress(file),
		"gzip members":                join(withGzip.compress(file[:2]), withGzip.compress(nil), withGzip.compress(file[2:])),
		"zstd members":                join(skippable, withZstd.compress(file[:999]), skippable, withZstd.compress(file[999:])),
		"xz":                          withXZ(file),
		"xz members":                  join(withXZ(file[:999]), make([]byte, 8), withXZ(file[999:])),
		"gzip with a zero":            join(withGzip.compress(file), []byte{0}),
		"gzip members, padded":        join(withGzip.compress(file[:999]), make([]byte, 77), withGzip.compress(file[999:]), make([]byte, 10240)),
		"lz4 behind skippable frames": join(skippable, le.u32(0x184d2a5f, bufferSize), make([]byte, bufferSize), withLZ4.compress(file)),
		"lz4 members":                 join(withLZ4.compress(file[:999]), skippable, withLZ4.compress(file[999:])),
	} {
		t.Run(name, func(t *testing.T) {
			got, err := readAll(bytes.NewReader(input))
			if err != nil {
				t.Fatal(err)
			}
			checkFrames(t, got, want)
		})
	}
}

func TestCompressedCutAtEveryPrefix(t *testing.T) {
	const count, size, inFirstBlock = 6, 320, 2
	plain, want := sample(count, size)
	split := len(pcapStart) + inFirstBlock*(16+size)
	for _, c := range compressors {
		t.Run(c.name, func(t *testing.T) {
			file, ends := c.compressParts(plain[:split], plain[split:])
			counts, most := map[int]bool{}, 0
			for n := range len(file) {
				got, err := readAll(bytes.NewReader(file[:n]))
				checkFrames(t, got, want[:len(got)])
				if err == nil || len(got) < most || n >= ends[0] && len(got) < inFirstBlock {
					t.Fatalf("cut at %d of %d: got %d frames and error %v", n, len(file), len(got), err)
				}
				if len(got) > 0 {
					damage := mustBe[*DamageError](t, err)
					if damage.Offset != int64(len(pcapStart)+len(got)*(16+size)) || !damage.Compressed || damage.Reason != "the "+c.name+" data is cut short" {
						t.Fatalf("cut at %d of %d: got %#v", n, len(file), damage)
					}
				}
				counts[len(got)], most = true, len(got)
			}
			// zstd reads a block from its end, so half of one is of no use.
			if most != count || c.name != "zstd" && len(counts) != count+1 {
				t.Errorf("the cuts gave these counts of frames: %v", counts)
			}
		})
	}
}

func TestTextAfterCompressedData(t *testing.T) {
	plain, want := sample(20, 100)
	for _, c := range compressors {
		got, err := readAll(bytes.NewReader(join(c.compress(plain), []byte("Connection closed.\n"))))
		checkFrames(t, got, want)
		if damage := mustBe[*DamageError](t, err); damage.Offset != int64(len(plain)) {
			t.Errorf("%s: got %v", c.name, damage)
		}
	}
}

func TestWrongChecksum(t *testing.T) {
	const count, size, inFirstBlock = 20, 100, 19
	plain, want := sample(count, size)
	split := len(plain) - (count-inFirstBlock)*(16+size)
	for _, c := range compressors {
		file, _ := c.compressParts(plain[:split], plain[split:])
		file[len(file)-1]++
		got, err := readAll(bytes.NewReader(file))
		checkFrames(t, got, want[:max(len(got), inFirstBlock)]) // zstd keeps back its last block
		if damage := mustBe[*DamageError](t, err); !strings.Contains(damage.Reason, "checksum is wrong") {
			t.Errorf("%s: got %v", c.name, damage)
		}
	}
}

func TestWindowLimit(t *testing.T) {
	file, want := sample(1, 10)
	const window256MiB = (28 - 10) << 3
	got, err := readAll(bytes.NewReader(join(withZstd.compress(file), le.u32(0xfd2fb528), []byte{0, window256MiB, 1, 0, 0})))
	checkFrames(t, got, want)
	if !mustBe[*DamageError](t, err).Limit {
		t.Errorf("got %v, want a limit", err)
	}
}
