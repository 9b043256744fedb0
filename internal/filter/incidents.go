package filter

import (
	"net/netip"
	"slices"
	"time"

	"github.com/pcapframes/pcapframes/report/record"
)

// Incidents chooses among the incidents of one capture once they are known, so
// that no condition hides evidence from the analysis.
type Incidents struct {
	Filter *Filter

	selected []uint64 // a bit for each stream
}

// ChoosesConnections reports whether [Incidents.Connection] needs to be called.
func (f *Filter) ChoosesConnections() bool {
	return len(f.Streams)+len(f.Protocols)+len(f.Hosts)+len(f.Ports) > 0
}

// Connection notes whether one is selected. One without payload may have been
// meant for any protocol: that is how a server that is down shows.
func (s *Incidents) Connection(c *record.Connection) {
	if !s.Filter.Endpoints(c.Stream, c.Client, c.Server) || !s.Filter.Protocol(c.Protocol) && c.ClientBytes+c.ServerBytes > 0 {
		return
	}
	for int64(len(s.selected)) <= c.Stream/64 {
		s.selected = append(s.selected, 0)
	}
	s.selected[c.Stream/64] |= 1 << (c.Stream % 64)
}

// Choose returns those that pass, each with its causes, which keep a story from
// blaming the wrong party. The capture begins at start, and causes come first.
func (s *Incidents) Choose(incidents []record.Incident, start time.Time) (chosen []record.Incident) {
	window, isCause := s.Filter.Window(start), map[int]bool{}
	for _, i := range slices.Backward(incidents) {
		if isCause[i.ID] || s.passes(&i, &window) {
			chosen, isCause[i.CausedBy] = append(chosen, i), true
		}
	}
	slices.Reverse(chosen)
	return chosen
}

func (s *Incidents) passes(i *record.Incident, window *Window) bool {
	f, until := s.Filter, i.Until
	if until.Before(i.Time) {
		until = i.Time
	}
	return f.Rule(i.Kind) && (!f.Errors || i.Severity == record.Problem) && (f.Incident == nil || f.Incident(i)) &&
		window.Overlaps(i.Time, until) && f.Slow(until.Sub(i.Time)) &&
		f.Text(i.Kind, i.Title, i.Query, i.Host, i.Culprit, i.Detail, i.Victims) &&
		(!f.ChoosesConnections() || s.citesSelected(i) || s.namesSelected(i))
}

func (s *Incidents) citesSelected(i *record.Incident) bool {
	return i.Stream != nil && s.isSelected(*i.Stream) ||
		slices.ContainsFunc(i.Evidence, func(e record.Evidence) bool { return s.isSelected(e.Stream) }) ||
		slices.ContainsFunc(i.Waits, func(w record.Wait) bool { return s.isSelected(w.Stream) })
}

func (s *Incidents) isSelected(stream int64) bool {
	return stream >= 0 && stream/64 < int64(len(s.selected)) && s.selected[stream/64]&(1<<(stream%64)) != 0
}

// namesSelected is for a culprit none of whose connections is cited.
func (s *Incidents) namesSelected(i *record.Incident) bool {
	f := s.Filter
	return len(f.Streams)+len(f.Protocols) == 0 && f.Endpoints(0, parseEnd(i.Client), parseEnd(i.Server))
}

// parseEnd reads an address with or without a port. Anything else gives one that matches nothing.
func parseEnd(text string) netip.AddrPort {
	if end, err := netip.ParseAddrPort(text); err == nil {
		return end
	}
	addr, _ := netip.ParseAddr(text)
	return netip.AddrPortFrom(addr, 0)
}
