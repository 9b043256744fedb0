package pcapframes_test

import (
	"bytes"
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/google/go-cmp/cmp"

	"github.com/pcapframes/pcapframes"
	. "github.com/pcapframes/pcapframes/internal/analyze/analyzetest"
	"github.com/pcapframes/pcapframes/report/record"
)

// gather returns callbacks that add every record to r.
func gather(r *Results) pcapframes.Callbacks {
	s := r.Sink()
	return pcapframes.Callbacks{Message: s.Message, Exchange: s.Exchange, Finding: s.Finding, Connection: s.Connection, File: s.File}
}

func run(t *testing.T, options pcapframes.Options, inputs ...pcapframes.Input) (*Results, error) {
	r := new(Results)
	return r, pcapframes.Run(t.Context(), inputs, options, gather(r))
}

func read(t *testing.T, path string) []byte {
	t.Helper()
	content, err := os.ReadFile(path)
	Must(t, err)
	return content
}

func reader(name string, all Traffic) pcapframes.Input {
	return pcapframes.Input{Path: name, Reader: bytes.NewReader(all.Pcap())}
}

func ping() (all Traffic) {
	all.Dial(10050).Check("agent.ping", "1").Close()
	return all
}

func statuses(r *Results) (list []string) {
	for _, f := range r.Files {
		list = append(list, f.File+" "+string(f.Status))
	}
	return list
}

func TestReaderGivesWhatItsFileDoes(t *testing.T) {
	for _, name := range []string{"mysql-logins.pcap", "zabbix-no-header.pcap", "mysql-sysbench-text.pcap.zst"} {
		path := Recorded(name)
		want, err := run(t, pcapframes.Options{}, pcapframes.Input{Path: path})
		Must(t, err)
		got, err := run(t, pcapframes.Options{}, pcapframes.Input{Path: path, Reader: iotest.HalfReader(bytes.NewReader(read(t, path)))})
		Must(t, err)
		if len(got.Connections) == 0 || !slices.Equal(want.Lines(t), got.Lines(t)) {
			t.Errorf("%s (-file +reader):\n%s", name, cmp.Diff(want.Lines(t), got.Lines(t)))
		}
	}
}

func TestInputsKeepTheirOrder(t *testing.T) {
	t.Chdir(t.TempDir())
	Must(t, os.Mkdir("dir", 0o700))
	for _, name := range []string{"-", "dir/b", "dir/a"} {
		WriteFile(t, ".", name, ping().Pcap())
	}
	WriteFile(t, ".", "dir/notes", []byte("a directory may hold other things too"))
	for _, jobs := range []int{1, 4} {
		r, err := run(t, pcapframes.Options{Jobs: jobs}, reader("z", ping()), pcapframes.Input{Path: "dir"}, pcapframes.Input{Path: "-"}, reader("y", ping()))
		Must(t, err)
		want := []string{"z ok", "dir/a ok", "dir/b ok", "dir/notes skipped", "./- ok", "y ok"}
		got := strings.Split(strings.ReplaceAll(strings.Join(statuses(r), ","), string(os.PathSeparator), "/"), ",")
		if diff := cmp.Diff(want, got); diff != "" || len(r.Exchanges) != 5 {
			t.Errorf("%d jobs, %d exchanges:\n%s", jobs, len(r.Exchanges), diff)
		}
	}
}

func TestJoinReadsOneCapture(t *testing.T) {
	all := ping()
	r, err := run(t, pcapframes.Options{Join: true}, reader("reply", all[4:]), reader("request", all[:4]))
	Must(t, err)
	if len(r.Connections) != 1 || len(r.Exchanges) != 1 || r.Exchanges[0].File != "request" || len(r.Findings) > 0 {
		t.Errorf("got %s", r.Lines(t))
	}
}

func TestNoInputs(t *testing.T) {
	for _, join := range []bool{false, true} {
		if r, err := run(t, pcapframes.Options{Join: join}); err != nil || len(r.Lines(t)) > 0 {
			t.Errorf("got %v, %s", err, r.Lines(t))
		}
	}
}

func TestUnreadableInputIsAnErrorAtTheEnd(t *testing.T) {
	whole, broken := ping().Pcap(), errors.New("the disk is gone")
	inputs := func() []pcapframes.Input {
		return []pcapframes.Input{
			{Path: "no-such-file"},
			{Path: "text", Reader: strings.NewReader("this is not a capture file at all")},
			{Path: "failing", Reader: io.MultiReader(bytes.NewReader(whole), iotest.ErrReader(broken))},
			{Path: "cut", Reader: bytes.NewReader(whole[:len(whole)-7])},
			reader("good", ping()),
		}
	}
	r, err := run(t, pcapframes.Options{}, inputs()...)
	want := []string{"no-such-file unreadable", "text unreadable", "failing unreadable", "cut damaged", "good ok"}
	if diff := cmp.Diff(want, statuses(r)); diff != "" || len(r.Exchanges) != 3 || !slices.Equal(r.Rules(), []string{"capture.truncated_file"}) {
		t.Errorf("%d exchanges, findings %v:\n%s", len(r.Exchanges), r.Rules(), diff)
	}

	unwatched := pcapframes.Run(t.Context(), inputs(), pcapframes.Options{}, pcapframes.Callbacks{})
	for _, err := range []error{err, unwatched} {
		first, ok := errors.AsType[*fs.PathError](err)
		if !ok || first.Path != "no-such-file" || !errors.Is(err, fs.ErrNotExist) || !errors.Is(err, broken) || strings.Count(err.Error(), "\n") != 2 {
			t.Errorf("got %v", err)
		}
	}
}

func TestCancellingEndsAReaderThatWaits(t *testing.T) {
	live, producer := io.Pipe()
	defer producer.Close()
	go producer.Write(ping().Pcap()) // and then nothing, for ever

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	r := new(Results)
	on := gather(r)
	on.Exchange = func(*record.Exchange) error { cancel(); return nil }
	err := pcapframes.Run(ctx, []pcapframes.Input{{Path: "live", Reader: live}}, pcapframes.Options{}, on)
	if err != context.Canceled || len(r.Files) != 1 || !r.Files[0].Partial || len(r.Connections) != 1 {
		t.Errorf("got %v, %s", err, r.Lines(t))
	}
}

func TestCallbackErrorStopsTheRun(t *testing.T) {
	enough := errors.New("enough")
	for _, jobs := range []int{1, 4} {
		calls := 0
		on := pcapframes.Callbacks{Exchange: func(*record.Exchange) error { calls++; return enough }}
		err := pcapframes.Run(t.Context(), []pcapframes.Input{{Path: "no-such-file"}, {Path: Recorded("")}}, pcapframes.Options{Jobs: jobs}, on)
		if err != enough || calls != 1 {
			t.Errorf("%d jobs: %v after %d calls", jobs, err, calls)
		}
	}
}

func TestKeyLog(t *testing.T) {
	keys, others := string(read(t, Recorded("mysql-tls1.3-keylog.keylog"))), string(read(t, Recorded("mysql-tls1.2-keylog.keylog")))
	for name, test := range map[string]struct {
		keyLog    string
		decrypted bool
		err       string
	}{
		"none":            {},
		"another's":       {keyLog: others},
		"two logs":        {keyLog: others + keys, decrypted: true},
		"with a bad line": {keyLog: "nonsense\n" + keys, decrypted: true, err: "key log: line 1 is skipped"},
	} {
		r, err := run(t, pcapframes.Options{KeyLog: []byte(test.keyLog)}, pcapframes.Input{Path: Recorded("mysql-tls1.3-keylog.pcap")})
		if (err == nil) != (test.err == "") || err != nil && !strings.Contains(err.Error(), test.err) {
			t.Errorf("%s: got %v, want %q", name, err, test.err)
		}
		if c := r.Connections[0]; !c.TLS || c.Decrypted != test.decrypted {
			t.Errorf("%s: got %+v", name, c)
		}
	}
}

func TestOptionsReachTheDissectors(t *testing.T) {
	var all Traffic
	all.Dial(3306).Login(false).Update("CREATE USER bob IDENTIFIED BY 'hunter2'").Update("DO 1" + strings.Repeat("+1", 2000)).Close()
	for name, test := range map[string]struct {
		options pcapframes.Options
		holds   func(*Results) bool
	}{
		"none": {pcapframes.Options{}, func(r *Results) bool {
			return strings.HasSuffix(r.Exchanges[1].Query, "'***'") && len(r.Exchanges[2].Query) < 1100 && len(r.Findings) == 0
		}},
		"ShowSecrets":      {pcapframes.Options{ShowSecrets: true}, func(r *Results) bool { return strings.Contains(r.Exchanges[1].Query, "hunter2") }},
		"MaxText":          {pcapframes.Options{MaxText: 5000}, func(r *Results) bool { return len(r.Exchanges[2].Query) == 4004 }},
		"MaxAllowedPacket": {pcapframes.Options{MaxAllowedPacket: 1024}, func(r *Results) bool { return len(r.Findings) == 1 }},
		"DecodeAs":         {pcapframes.Options{DecodeAs: map[uint16]string{3306: "other"}}, func(r *Results) bool { return r.Connections[0].Protocol == "other" }},
	} {
		if r, err := run(t, test.options, reader("capture", all)); err != nil || !test.holds(r) {
			t.Errorf("%s: got %v, %s", name, err, r.Lines(t))
		}
	}
}

func TestBadOptionsAreRefusedBeforeReading(t *testing.T) {
	for _, options := range []pcapframes.Options{{Jobs: -1}, {MaxText: -1}, {MaxAllowedPacket: -1}, {DecodeAs: map[uint16]string{80: "http"}}} {
		if r, err := run(t, options, reader("capture", ping())); err == nil || len(r.Files) > 0 {
			t.Errorf("%+v: got %v, %d files", options, err, len(r.Files))
		}
	}
}

func TestRulesAreACopy(t *testing.T) {
	for _, rule := range pcapframes.Rules() {
		rule.Title = ""
		clear(rule.Causes)
	}
	for _, rule := range pcapframes.Rules() {
		if rule.Title == "" || len(rule.Causes) > 0 && rule.Causes[0].ID == "" {
			t.Errorf("%s has changed", rule.ID)
		}
	}
}

func TestManualShowsTheRealExample(t *testing.T) {
	const fence = "```"
	_, shown, _ := strings.Cut(string(read(t, "docs/go-api.md")), fence+"go\n")
	shown, _, _ = strings.Cut(shown, fence)
	words := func(text string) string { return strings.Join(strings.Fields(text), " ") }
	if shown == "" || !strings.Contains(words(string(read(t, "example_test.go"))), words(shown)) {
		t.Errorf("docs/go-api.md shows code that example_test.go lacks:\n%s", shown)
	}
}
