package abort

import (
	"fmt"
	"testing"
	"time"

	"github.com/pcapframes/pcapframes/dissect"
)

func TestFinding(t *testing.T) {
	at := func(second int64) time.Time { return time.Unix(1700000000+second, 0) }
	const client, server = dissect.Client, dissect.Server
	tests := []struct {
		close   Close
		request Request
		want    string
	}{
		{Close{By: server, Idle: 30 * time.Second}, Request{Progress: Unsent, Sent: at(22)},
			"server closed_first: The server closed the connection after 30s of silence. The client sent Q into it 12s later, and had no reply."},
		{Close{By: server}, Request{Progress: Sending, Sent: at(9)},
			"server closed_first: The server closed the connection while Q was still being sent."},
		{Close{By: client}, Request{Progress: Sending, Sent: at(9)},
			"client : The client closed the connection while Q was still being sent."},
		{Close{By: server, Why: dissect.Reset}, Request{Progress: Waiting, Sent: at(8)},
			"server : The server reset the connection 2s after Q, which had no reply."},
		{Close{By: client, Stall: time.Minute}, Request{Progress: Replying, Sent: at(8)},
			"client gave_up: The client closed the connection 2s after Q, which had only part of its reply."},
		{Close{By: client}, Request{Progress: Discarded, Sent: at(8), Replied: at(13)},
			"client gave_up: The client closed the connection 2s after Q. The reply came 3s later, and was answered with a reset."},
		{Close{By: server, Stall: 3 * time.Second}, Request{Progress: Replying, Sent: at(1)},
			"client stalled_reader: The client stopped reading the reply to Q: its window was shut for 3s. The server then closed the connection with the reply unfinished."},
	}
	for _, test := range tests {
		test.close.At.Frame.Time, test.request.Name = at(10), "Q"
		f := test.close.Finding(test.request)
		if got := fmt.Sprintf("%s %s: %s", f.From, f.Cause, f.Detail); got != test.want {
			t.Errorf("got  %s\nwant %s", got, test.want)
		}
	}
}

func TestBriefStallIsNone(t *testing.T) {
	for shut, want := range map[time.Duration]time.Duration{999 * time.Millisecond: 0, time.Second: time.Second} {
		if got := Stall(&dissect.Config{Stalled: func(dissect.Side) time.Duration { return shut }}, dissect.Client); got != want {
			t.Errorf("shut for %v: got %v, want %v", shut, got, want)
		}
	}
}
