package extract_test

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/pcapframes/pcapframes/internal/analyze"
	. "github.com/pcapframes/pcapframes/internal/analyze/analyzetest"
	"github.com/pcapframes/pcapframes/internal/analyze/input"
	"github.com/pcapframes/pcapframes/internal/extract"
	"github.com/pcapframes/pcapframes/internal/tlsstream"
)

func TestStream(t *testing.T) {
	var all Traffic
	other := all.Dial(10050)
	wanted := all.Dial(10051)
	other.Check("agent.ping", "1")
	wanted.Send(Client, "ZBXD\x00"+Zabbix("{}")[5:]).Close()
	other.Close()
	dir := t.TempDir()
	output := filepath.Join(dir, "out.pcapng")
	halves := []string{WriteFile(t, dir, "b", all[:7].Pcap()), WriteFile(t, dir, "a", all[7:].Pcap())}

	for _, inputs := range [][]input.Input{input.Find([]string{WriteFile(t, dir, "whole", all.Pcap())}), Piped(all.Pcap()), input.Find(halves)} {
		options := analyze.Options{Join: len(inputs) > 1}
		frames, err := extract.Stream(t.Context(), inputs, options, 1, output, false)
		Must(t, err)
		r := AnalysePaths(t, analyze.Options{}, output)
		if frames != 7 || r.Files[0].Frames != 7 || len(r.Connections) != 1 || r.Connections[0].Errors != 1 {
			t.Errorf("%v: %d frames, which give %s", inputs[0].Path, frames, r.Lines(t))
		}
		written, err := os.ReadFile(output)
		Must(t, err)
		if !bytes.Contains(written, []byte("error zabbix.bad_flags (client): ")) {
			t.Errorf("%v: the finding is no comment", inputs[0].Path)
		}
	}
}

func TestStreamLeavesNothingOnFailure(t *testing.T) {
	var all Traffic
	all.Dial(10050).Close()
	all.Dial(10050).Close()
	in, out := t.TempDir(), t.TempDir()
	capture, text := WriteFile(t, in, "two", all.Pcap()), WriteFile(t, in, "text", []byte("this is not a capture file at all"))
	for want, paths := range map[string][]string{"the capture has 2": {capture}, "text: ": {text}, "--join": {capture, text}} {
		_, err := extract.Stream(t.Context(), input.Find(paths), analyze.Options{}, 2, filepath.Join(out, "x"), false)
		if left, _ := os.ReadDir(out); err == nil || !strings.Contains(err.Error(), want) || len(left) > 0 {
			t.Errorf("got %v and %d files, want an error with %q", err, len(left), want)
		}
	}
}

func TestEmbeddedSecrets(t *testing.T) {
	path := Recorded("mysql-tls1.3-keylog.pcap")
	keyLog, err := os.ReadFile(Recorded("mysql-tls1.3-keylog.keylog"))
	Must(t, err)
	keys, _ := (*tlsstream.Keys)(nil).With(keyLog)
	dir := t.TempDir()
	for name, embed := range map[string]bool{"1-first": true, "2-none": false} {
		_, err := extract.Stream(t.Context(), input.Find([]string{path}), analyze.Options{Keys: keys}, 0, filepath.Join(dir, name), embed)
		Must(t, err)
	}
	last, err := extract.Create(filepath.Join(dir, "3-last"), nil)
	Must(t, err)
	source := input.Open(t.Context(), input.Find([]string{path}), input.Hooks{})
	for frame := source.Next(); frame != nil; frame = source.Next() {
		Must(t, last.Frame(frame, nil))
	}
	Must(t, last.Secrets(keyLog))
	Must(t, last.Commit())

	// One job reads all three, so a file's secrets could leak into the next.
	r := AnalysePaths(t, analyze.Options{Jobs: 1}, dir)
	for i, want := range []bool{true, false, true} {
		if c := r.Connections[i]; c.Protocol != "mysql" || !c.TLS || c.Decrypted != want {
			t.Errorf("got %+v, want decrypted %v", c, want)
		}
	}
	piped, err := os.ReadFile(filepath.Join(dir, "1-first"))
	Must(t, err)
	if !AnalyseBytes(t, analyze.Options{}, piped).Connections[0].Decrypted {
		t.Error("the secrets are not used on a pipe")
	}
}
