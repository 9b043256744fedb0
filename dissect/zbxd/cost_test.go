//go:build !race

// The race detector makes pools forget, which changes what is allocated, and is
// slow over many megabytes.

package zbxd

import (
	"fmt"
	"runtime"
	"strings"
	"testing"

	"github.com/pcapframes/pcapframes/dissect"
)

// converse runs one connection of a request and a reply, as an audit does.
func converse(config *dissect.Config, request, reply []byte) {
	d := New(config, trapper)
	d.Data(client, request, dissect.Frame{})
	d.Data(server, reply, dissect.Frame{})
	d.End(server, dissect.Closed, dissect.Frame{})
	d.End(client, dissect.Closed, dissect.Frame{})
}

func TestAConnectionCostsOneAllocation(t *testing.T) {
	for _, payloads := range [][2]string{{senderData, processed}, {"agent.ping", "1"},
		{"a[b]", notSupported + "\x00no"}, {senderData, `{"response":"failed","info":"no"}`}} {
		config := &dissect.Config{OnFailure: func(string, dissect.Status, int) {}}
		request, reply := []byte(plain(payloads[0])), []byte(plain(payloads[1]))
		if n := testing.AllocsPerRun(100, func() { converse(config, request, reply) }); n > 1 {
			t.Errorf("%s costs %v allocations", payloads[0], n)
		}
	}
}

// rows is about 64 KiB from the middle of a proxy's configuration.
func rows() []byte {
	var b []byte
	for i := 0; len(b) < 64<<10; i++ {
		b = fmt.Appendf(b, `[%d,0,"",10084,"vfs.fs.size[/srv/%d,pfree]","1m",null,"Free disk space, in percent"],`, 40000+i*7, i*i)
	}
	return b
}

func TestAHugeMessagePassesWithoutAllocation(t *testing.T) {
	const opening, closing, pieces = `{"data":[`, `[]],"request":"proxy config"}`, 100
	var got []dissect.Message
	d, piece := New(&dissect.Config{OnMessage: func(m dissect.Message) { got = append(got, m) }}, trapper), rows()
	length := size(opening+closing) + (pieces+1)*int64(len(piece))
	d.Data(client, []byte(head(5, length, 0)+opening), dissect.Frame{})
	if n := testing.AllocsPerRun(pieces, func() { d.Data(client, piece, dissect.Frame{}) }); n > 0 {
		t.Errorf("a piece costs %v allocations", n)
	}
	d.Data(client, []byte(closing), dissect.Frame{})
	if len(got) != 1 || got[0].Length != length || got[0].Kind != kindConfiguration {
		t.Errorf("got %+v", got)
	}
}

func TestADeclaredLengthCostsNothing(t *testing.T) {
	config, opening := new(dissect.Config), []byte(head(3, 1e9, 1e9)+zlibbed(senderData)[:40])
	live := make([]dissect.Dissector, 1000)
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	for i := range live {
		live[i] = New(config, trapper)
		live[i].Data(client, opening, dissect.Frame{})
	}
	runtime.ReadMemStats(&after)
	if each := (after.TotalAlloc - before.TotalAlloc) / uint64(len(live)); each > 1600 {
		t.Errorf("an open connection costs %d bytes", each)
	}
}

func TestABombIsNotInflatedToItsEnd(t *testing.T) {
	const inflated = maxExcess + 1<<20
	body := zlibbed(strings.Repeat(" ", inflated))
	o := script{says(client, head(3, size(body), 10), body)}.run(trapper)
	if o.findings() != "client uncompressed_length_mismatch" || o.Messages[0].Length >= inflated {
		t.Errorf("got %q after %d bytes", o.findings(), o.Messages[0].Length)
	}
}

func BenchmarkConnection(b *testing.B) {
	for name, flags := range map[string]byte{"plain": 0x01, "compressed": 0x03} {
		b.Run(name, func(b *testing.B) {
			config, request, reply := new(dissect.Config), []byte(packet(flags, senderData)), []byte(packet(flags, processed))
			b.ReportAllocs()
			for b.Loop() {
				converse(config, request, reply)
			}
		})
	}
}

func BenchmarkLongMessage(b *testing.B) {
	for name, piece := range map[string][]byte{
		"rows":   rows(),
		"values": []byte(strings.Repeat(`{"host":"web01","key":"orders.count","value":"26","clock":1797847103},`, 1000)),
		"text":   []byte(`"` + strings.Repeat("x", 64<<10) + `",`),
	} {
		b.Run(name, func(b *testing.B) {
			d := New(new(dissect.Config), trapper)
			d.Data(client, []byte(head(5, 1<<60, 0)+`{"data":[`), dissect.Frame{})
			b.SetBytes(int64(len(piece)))
			for b.Loop() {
				d.Data(client, piece, dissect.Frame{})
			}
		})
	}
}
