package reassembly

import (
	"slices"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/pcapframes/pcapframes/dissect"
)

func TestStreamNumbers(t *testing.T) {
	const closed = "handshake; c 0 0 FIN; s 0 1 FIN; c 1 1; "
	for _, test := range []struct {
		name, script string
		want         []int64 // of the last segments
	}{
		{"repeated SYN", "c -1 - SYN; c -1 - SYN; s -1 0 SYN; c -1 - SYN", []int64{0, 0, 0, 0}},
		{"strays after the close", closed + "s 0 1 FIN; c 1 - RST; c -1 - SYN; s -1 0 SYN; c 0 0", []int64{0, 0, 0, 0, 0}},
		{"reuse after the close", closed + "c 99 - SYN; s 49 100 SYN", []int64{1, 1}},
		{"reuse without a close", "handshake; c 99 - SYN; s 49 100 SYN", []int64{1, 1}},
		{"reuse the other way round", "handshake; s 99 - SYN; c 49 100 SYN", []int64{1, 1}},
		{"reuse with the SYN-ACK first", closed + "s 49 100 SYN; c 99 - SYN; c 100 50", []int64{0, 1, 1}},
		{"reuse with the SYN lost", closed + "s 49 100 SYN; c 100 50 ping; c 999 - SYN", []int64{0, 0, 1}},
		{"reuse with the SYN last", closed + "s 49 100 SYN; c 100 50; c 99 - SYN", []int64{0, 0, 1}},
		{"SYN after its first byte", "c 0 0 ab; c -1 - SYN", []int64{0, 0}},
		{"SYN after a later byte", "c 2 0 cd; c -1 - SYN", []int64{0, 1}},
		{"SYN repeated after a refusal", "c -1 - SYN; s 7 0 RST; wait; wait; c -1 - SYN; s 7 0 RST", []int64{0, 0}},
	} {
		t.Run(test.name, func(t *testing.T) {
			r := newRecorder()
			r.play(test.script)
			if got := r.streams[len(r.streams)-len(test.want):]; !slices.Equal(got, test.want) {
				t.Errorf("got %v, want %v", got, test.want)
			}
		})
	}
}

func TestRoles(t *testing.T) {
	for _, test := range []struct {
		name, script string
		serverPort   uint16
		client       int // in ends
		midstream    bool
	}{
		{"SYN", "s -1 - SYN", 3306, 1, false},
		{"SYN-ACK", "c -1 0 SYN", 3306, 1, false},
		{"known port", "c 0 0 ab", 40000, 1, true},
		{"lower port", "s 0 0 ab", 1, 0, true},
	} {
		t.Run(test.name, func(t *testing.T) {
			r := newRecorder()
			r.tracker.config.IsServerPort = func(port uint16) bool { return port == test.serverPort }
			r.play(test.script)
			r.finish(t)
			if c := r.closed[0]; c.Client != ends[test.client] || c.Midstream != test.midstream {
				t.Errorf("client %v, midstream %t", c.Client, c.Midstream)
			}
		})
	}
}

func TestFramesTotalsAndNotes(t *testing.T) {
	r := newRecorder()
	r.play("handshake; c 2 0 cd; c 0 0 ab; c 0 0 XY; c 7 0 hi; c 11 0 l cut=3; s 0 15 ok")
	r.chatter(1)
	r.finish(t)
	r.expect(t, "c ab; c cd; c gap 3; c hi; c gap 2; c l; c gap 3; s ok; c open; s open; "+
		"c tcp.conflicting_data@0; c capture.gap@4; c capture.snaplen@12; open")
	if want := []int64{5, 4, 9, 7, 9, 8, 8, 9, 10, 10}; !slices.Equal(r.frames, want) {
		t.Errorf("frames %v, want %v", r.frames, want)
	}
	c := r.closed[0]
	if want := [2]Traffic{{Frames: 7, Bytes: 7, Missing: 8}, {Frames: 2, Bytes: 2}}; c.Sides != want || c.Frames != 9 || c.First.Number != 1 || c.Last.Number != 9 {
		t.Errorf("totals %+v", c)
	}
	var details []string
	for _, n := range r.notes {
		details = append(details, n.Detail(n.From))
	}
	if diff := cmp.Diff([]string{
		"1 retransmission from the client changed 2 bytes; the first copy was examined.",
		"The capture lacks 5 bytes from the client, in 2 gaps.",
		"The snaplen cut 3 bytes off 1 segment from the client.",
	}, details); diff != "" {
		t.Error(diff)
	}
}

func TestOneOutlyingTimestampEndsNoWait(t *testing.T) {
	for _, outlier := range []time.Time{{}, time.Unix(0, 0), epoch.AddDate(-1, 0, 0), epoch.AddDate(50, 0, 0), epoch.AddDate(9000, 0, 0)} {
		for at := range 5 {
			r := newRecorder()
			for i, step := range []string{"c -1 - SYN", "s -1 0 SYN", "s 0 4 pong", "s 4 4", "s 4 4"} {
				if i == at {
					r.frame.Time = outlier
				}
				r.play(step)
				r.frame.Time = epoch
				r.chatter(2 * waitSegments)
			}
			r.play("c 0 0 ping")
			r.expect(t, "c ping; s pong")
		}
	}
}

func TestWaitsEndWithoutTimestamps(t *testing.T) {
	r := newRecorder()
	r.frame.Time = time.Time{}
	r.play("handshake; s 0 4 pong")
	r.chatter(maxWaitSegments)
	r.expect(t, "c gap 4; s pong")
}

func TestUnacknowledgedHoleIsGivenUpInTheEnd(t *testing.T) {
	r := newRecorder()
	r.play("handshake; c 2 0 cd")
	for range 2 * maxStalls {
		r.play("wait")
	}
	r.expect(t, "c gap 2; c cd")
}

func TestIdleLimit(t *testing.T) {
	r := newRecorder()
	idle := func(hours int) {
		for range hours {
			r.play("after 1h")
			r.chatter(2)
		}
	}
	r.play("handshake")
	idle(9)
	r.play("c 0 0 ab; after 9000h; wait; c 2 0 cd; |") // a step of the clock
	idle(25)
	r.play("c 4 0 ef")
	r.expect(t, "c ab; c cd; |; c expired; s expired; c capture.limit@4; expired")
	if stream := r.streams[len(r.streams)-1]; stream != 0 {
		t.Errorf("a segment after the expiry is in stream %d", stream)
	}
}

func TestFinishClosesInStreamOrderAndStartsOver(t *testing.T) {
	var opened []int64
	tracker := NewTracker(Config{Open: func(c *Connection) Handler {
		opened = append(opened, c.Stream)
		return new(census)
	}})
	for range 2 {
		opened = nil
		for i := range 50 {
			tracker.Add(&Segment{Src: stranger(i), Dst: ends[1], Flags: SYN})
		}
		tracker.Finish(dissect.Frame{})
		if len(opened) != 50 || !slices.IsSorted(opened) || opened[49] != 49 {
			t.Fatalf("streams %v", opened)
		}
	}
}

func TestSamePortsBetweenOtherHostsAreAnotherStream(t *testing.T) {
	r := newRecorder()
	var got []int64
	for range 2 {
		got = append(got, r.add(Segment{Src: stranger(0), Dst: ends[1], Flags: ACK}), r.add(Segment{Src: ends[1], Dst: stranger(1), Flags: ACK}))
	}
	if want := []int64{0, 1, 0, 1}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
