package session

import "github.com/pcapframes/pcapframes/internal/sqltext"

// maxRecalled is the longest query whose shape is remembered.
const maxRecalled = 1 << 10

// shapes remembers the last request of each length, because prepared
// statements and most Zabbix requests recur to the letter.
type shapes struct {
	shaper sqltext.Shaper
	recent [61]struct {
		request
		shape string
	}
}

type request struct{ protocol, command, query string }

func (s *shapes) of(r request) string {
	if len(r.query) > maxRecalled {
		return s.shaper.Request(r.protocol, r.command, r.query)
	}
	last := &s.recent[(len(r.command)+len(r.query))%len(s.recent)]
	if last.request != r || last.shape == "" {
		last.request, last.shape = r, s.shaper.Request(r.protocol, r.command, r.query)
	}
	return last.shape
}
