package index

import (
	"bytes"
	"context"
	"errors"
	"io"
	"io/fs"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/analyze"
	"github.com/pcapframes/pcapframes/internal/analyze/analyzetest"
	"github.com/pcapframes/pcapframes/internal/analyze/input"
	"github.com/pcapframes/pcapframes/internal/field"
	"github.com/pcapframes/pcapframes/internal/filter"
	"github.com/pcapframes/pcapframes/internal/render/reporttest"
	"github.com/pcapframes/pcapframes/report/record"
)

var addresses = cmpopts.EquateComparable(netip.AddrPort{})

func recorded(name string) []input.Input { return input.Find([]string{analyzetest.Recorded(name)}) }

func piped(capture []byte) []input.Input {
	return []input.Input{input.FromReader(input.Stdin, bytes.NewReader(capture))}
}

func read(t *testing.T, inputs []input.Input, options analyze.Options, most limits) *Index {
	x := open(t.Context(), inputs, options, func(*record.File) {}, most)
	t.Cleanup(x.Close)
	<-x.Done()
	return x
}

func shown[R any](t *testing.T, table *Table[R], q Query[R]) (rows []*R) {
	t.Helper()
	v, err := table.Select(t.Context(), q)
	if err != nil {
		t.Fatal(err)
	}
	for i := range v.Len() {
		rows = append(rows, v.Shown(i))
	}
	return rows
}

func collect[R any](rows *[]*R) func(*R) error {
	return func(r *R) error {
		*rows = append(*rows, r)
		return nil
	}
}

func compare[R any](t *testing.T, table *Table[R], want []*R) {
	t.Helper()
	if table.natural != nil {
		slices.SortStableFunc(want, table.natural)
	}
	if diff := cmp.Diff(want, shown(t, table, Query[R]{}), addresses); diff != "" {
		t.Errorf("%ss (-analyzer +index):\n%s", table.Fields.Name, diff)
	}
}

var samples = []string{"lock-pileup.pcap.zst", "mysql-hostile-text.pcap", "mysql-basic-compressed.pcap", "mysql-binlog.pcap", "mysql-logins.pcap",
	"mysql-closed-mid-packet.pcap", "mysql-cooked-v2-ipv6.pcap", "mysql-pipelined.pcap", "mysql-tls.pcap", "zabbix-proxy-compressed.pcap", "zabbix-invalid-json.pcap"}

func TestRowsAreTheAnalyzersRecords(t *testing.T) {
	for _, name := range samples {
		t.Run(name, func(t *testing.T) {
			var incidents []*record.Incident
			var findings []*record.Finding
			var connections []*record.Connection
			var exchanges []*record.Exchange
			var messages []*record.Message
			err := analyze.Run(t.Context(), recorded(name), analyze.Options{}, analyze.Sink{Incident: collect(&incidents), Finding: collect(&findings),
				Connection: collect(&connections), Exchange: collect(&exchanges), Message: collect(&messages)})
			if err != nil || len(connections) == 0 {
				t.Fatalf("got %d connections and %v", len(connections), err)
			}
			x := read(t, recorded(name), analyze.Options{}, defaultLimits)
			compare(t, x.Incidents, incidents)
			compare(t, x.Findings, findings)
			compare(t, x.Connections, connections)
			compare(t, x.Exchanges, exchanges)
			compare(t, x.Messages, messages)
			for _, s := range shown(t, x.Stats, Query[record.Stat]{}) {
				if got := len(shown(t, x.Exchanges, ExchangesOfShape(s))); int64(got) != s.Count {
					t.Errorf("%q counts %d exchanges, and leads to %d", s.Shape, s.Count, got)
				}
			}
		})
	}
}

func TestDetailIsThatOfShow(t *testing.T) {
	for _, name := range samples {
		x := read(t, recorded(name), analyze.Options{}, defaultLimits)
		rows := shown(t, x.Messages, Query[record.Message]{})
		for i := 0; i < len(rows); i += len(rows)/10 + 1 {
			m := rows[i]
			var all []*record.Message
			analyze.Run(t.Context(), recorded(name), analyze.Options{Inspect: m.Message, Filter: filter.Filter{Streams: []int64{m.Stream}}}, analyze.Sink{Message: collect(&all)})
			want := all[slices.IndexFunc(all, func(other *record.Message) bool { return other.Message == m.Message })]
			got, err := x.Detail(t.Context(), m)
			if diff := cmp.Diff(want, got, addresses); err != nil || diff != "" {
				t.Errorf("%s, row %d: %v (-show +index):\n%s", name, i, err, diff)
			}
		}
	}
}

func roundTrip[R any](t *testing.T, code func(*coder, *R), r *R) {
	t.Helper()
	p := newPacked(code, new(places), capacity{rows: 2, bytes: 1 << 20})
	p.add(r)
	p.add(new(R))
	got, rows := new(R), p.snapshot()
	for id, want := range []*R{r, new(R)} { // the second read must leave nothing of the first
		rows.read(ID(id), got)
		if diff := cmp.Diff(want, got, addresses); diff != "" {
			t.Errorf("coder.go loses a field:\n%s", diff)
		}
	}
}

func TestEveryFieldIsPacked(t *testing.T) {
	roundTrip(t, (*coder).connection, reporttest.Filled[record.Connection]("é"))
	roundTrip(t, (*coder).exchange, reporttest.Filled[record.Exchange]("é"))
	m := reporttest.Filled[record.Message]("é")
	m.Carriers, m.Fields, m.Head = nil, nil, nil // which are fetched
	roundTrip(t, (*coder).message, m)
}

// The rows span several chunks and runs, and come while the view is refreshed.
func TestViewsSortAsRowsCome(t *testing.T) {
	store := newPacked((*coder).message, new(places), defaultLimits.messages)
	table := byFrame(field.MessageRecord(), store, false, nil)
	q := Query[record.Message]{Streams: []int64{0, 2}, Order: table.Fields.Find("length").Order(true), Filter: func(m *record.Message) bool { return m.Message%7 != 0 }}
	v, _ := table.Select(t.Context(), q)
	var want []*record.Message
	for i := range int64(20_000) {
		m := &record.Message{Place: record.Place{Stream: i % 3}, Message: i, Frame: i * 7919 % 5000, Length: i * 31 % 100, Summary: strings.Repeat("x", int(i%300))}
		if store.add(m); m.Stream != 1 && q.Filter(m) {
			want = append(want, m)
		}
		if i%6001 == 0 {
			v, _ = v.Refresh(t.Context())
		}
	}
	if !v.Stale() {
		t.Error("the view does not know of the new rows")
	}
	v, _ = v.Refresh(t.Context())
	slices.SortStableFunc(want, field.Then([]func(a, b *record.Message) int{q.Order, table.natural}))
	if v.Len() != len(want) || v.Stale() {
		t.Fatalf("got %d rows, want %d", v.Len(), len(want))
	}
	for i, m := range want {
		if got := v.At(i); got.Message != m.Message || got.Summary != m.Summary {
			t.Fatalf("row %d is message %d, want %d", i, got.Message, m.Message)
		}
	}
	for frame, want := range map[int64]int64{0: 0, 4000: 4000, 9000: 4999} {
		if got := v.At(v.Nearest(0, Place{Frame: frame}.ReachedByMessage)); got.Frame != want || got.Stream != 0 {
			t.Errorf("nearest to frame %d is %d of stream %d", frame, got.Frame, got.Stream)
		}
	}
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := table.Select(cancelled, q); err == nil {
		t.Error("a cancelled query was answered")
	}
}

func TestLimitSaysWhatIsLeftOut(t *testing.T) {
	most := defaultLimits
	most.messages.rows, most.frames = 100, 50
	x := read(t, recorded("lock-pileup.pcap.zst"), analyze.Options{}, most)
	if got := x.Messages.Notice(); !strings.HasPrefix(got, "Left out 1,642 messages after the first 100; narrow with --since") || x.Exchanges.Notice() != "" {
		t.Errorf("got %q", got)
	}
	exchanges := shown(t, x.Exchanges, Query[record.Exchange]{})
	last := exchanges[len(exchanges)-1]
	if m, err := x.Numbered(t.Context(), last.Stream, last.Message); err != nil || !bytes.Contains(m.Head, []byte(last.Query)) {
		t.Errorf("a request beyond the limit gave %+v and %v", m, err)
	}
}

func TestNarrowingHidesNothingFromTheDiagnosis(t *testing.T) {
	for stream, incidents := range map[int64]int{0: 1, 7: 0} {
		x := read(t, recorded("lock-pileup.pcap.zst"), analyze.Options{Filter: filter.Filter{Streams: []int64{stream}}}, defaultLimits)
		if d := x.Status().Diagnosis; x.Connections.Len() != 1 || x.Incidents.Len() != incidents || d.FilteredOut != 1-incidents {
			t.Errorf("stream %d: got %d connections and %+v", stream, x.Connections.Len(), d)
		}
	}
}

func TestFilterSeesBeyondMaxText(t *testing.T) {
	var traffic analyzetest.Traffic
	traffic.Dial(3306).Login(false).Update("UPDATE t SET a = '" + strings.Repeat("x", 5000) + "' WHERE needle").Close()
	x := read(t, piped(traffic.Pcap()), analyze.Options{}, defaultLimits)
	rows := shown(t, x.Exchanges, Query[record.Exchange]{Filter: func(e *record.Exchange) bool { return strings.HasSuffix(e.Query, "needle") }})
	if len(rows) != 1 || len(rows[0].Query) != dissect.DefaultMaxText {
		t.Errorf("got %+v", rows)
	}
}

func TestPipeIsKeptUpToItsLimit(t *testing.T) {
	temporary := t.TempDir()
	t.Setenv("TMPDIR", temporary)
	capture := analyzetest.ReadTraffic(t, "mysql-basic.pcap").Pcap()
	for limit, kept := range map[int64]bool{defaultLimits.spool: true, 100: false} {
		most := defaultLimits
		most.spool = limit
		x := read(t, piped(capture), analyze.Options{}, most)
		_, err := x.Numbered(t.Context(), 0, 4)
		if notices := x.Status().Notices; (err == nil) != kept || (len(notices) == 0) != kept || x.Messages.Len() == 0 {
			t.Errorf("limit %d: got %v and %q", limit, err, notices)
		}
		x.Close()
	}
	if left, _ := os.ReadDir(temporary); len(left) > 0 {
		t.Errorf("%v is left", left)
	}
}

type faultyReader struct{ io.ReaderAt }

func TestPanicOfTheReadingIsAnError(t *testing.T) {
	x := read(t, []input.Input{input.Input{Path: "a.pcap"}.StoredIn(faultyReader{}, 100)}, analyze.Options{}, defaultLimits)
	if fault, ok := errors.AsType[*Fault](x.Status().Err); !ok || len(fault.Stack) == 0 {
		t.Errorf("got %v", x.Status().Err)
	}
}

func TestWriteStream(t *testing.T) {
	x, path := read(t, recorded("lock-pileup.pcap.zst"), analyze.Options{}, defaultLimits), filepath.Join(t.TempDir(), "out")
	if _, err := x.WriteStream(t.Context(), 99, path, false); err == nil {
		t.Error("wrote a stream that is not there")
	}
	if frames, err := x.WriteStream(t.Context(), 0, path, false); frames != 19 || err != nil {
		t.Errorf("after a failure, got %d frames and %v", frames, err)
	}
	before, _ := os.ReadFile(path)
	_, err := x.WriteStream(t.Context(), 9, path, false)
	if after, _ := os.ReadFile(path); !errors.Is(err, fs.ErrExist) || !bytes.Equal(before, after) {
		t.Errorf("over a file, got %v", err)
	}
	for _, refused := range []string{"-", filepath.Dir(path), filepath.Join(path, "below")} {
		if _, err := x.WriteStream(t.Context(), 0, refused, true); err == nil {
			t.Errorf("wrote to %s", refused)
		}
	}
	redacted := read(t, recorded("lock-pileup.pcap.zst"), analyze.Options{Redact: true}, defaultLimits)
	if _, err := redacted.WriteStream(t.Context(), 0, path, true); err == nil {
		t.Error("wrote frames with --redact")
	}
}
