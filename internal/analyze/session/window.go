package session

import (
	"bytes"
	"time"

	"github.com/pcapframes/pcapframes/dissect"
)

// A window is full when it reaches any of these. They hold a few ordinary
// exchanges, however finely those are cut, and bound what one probe costs.
const (
	windowBytes  = 64 << 10
	windowTurns  = 64
	windowEvents = 4096
)

const (
	// windowReserve is the part of a shard's budget that windows leave to the dissectors.
	windowReserve = shardBudget / 2
	// eventCost is the memory of an event and its turn, rounded up.
	eventCost = 128
)

// window holds a connection's events until its protocol is known: as a sample
// for the probes, and to be replayed to the dissector.
type window struct {
	events []Event
	turns  []dissect.Turn
	data   []byte // of all turns
	owned  bool   // data is a copy
	loan   int64

	inTurn   bool    // the last turn's side may add to it
	afterGap [2]bool // the side's next bytes follow missing ones
}

// addData appends a segment and reports whether it began a turn. The first
// one is not copied, as it usually decides: call keep if it did not.
func (w *window) addData(from dissect.Side, data []byte, frame dissect.Frame) (newTurn bool) {
	if len(w.data) == 0 {
		w.data = data
	} else {
		w.data = append(w.data, data...)
	}
	if newTurn = !w.inTurn || w.turns[len(w.turns)-1].From != from; newTurn {
		w.turns = append(w.turns, dissect.Turn{From: from, AfterGap: w.afterGap[from]})
		w.inTurn, w.afterGap[from] = true, false
	}
	turn := &w.turns[len(w.turns)-1]
	turn.Data = w.tail(len(turn.Data) + len(data))
	w.events = append(w.events, Event{Kind: DataEvent, From: from, Data: w.tail(len(data)), Frame: frame})
	return newTurn
}

func (w *window) tail(n int) []byte { return w.data[len(w.data)-n : len(w.data) : len(w.data)] }

func (w *window) addGap(from dissect.Side, n int64, frame dissect.Frame) {
	w.events = append(w.events, Event{Kind: GapEvent, From: from, Missing: n, Frame: frame})
	w.inTurn, w.afterGap[from] = false, true
}

func (w *window) addEnd(from dissect.Side, why dissect.Ending, frame dissect.Frame, stalled *[2]time.Duration) {
	w.events = append(w.events, Event{Kind: EndEvent, From: from, Why: why, Frame: frame, Stalled: stalled})
}

func (w *window) full() bool {
	return len(w.data) >= windowBytes || len(w.turns) >= windowTurns || len(w.events) >= windowEvents
}

// keep makes the window outlive the event at hand, if the budget allows it.
func (w *window) keep(budget *dissect.Budget) bool {
	more := int64(len(w.data)+len(w.events)*eventCost) - w.loan
	if budget.Bytes-more < windowReserve {
		return false
	}
	budget.Bytes -= more
	w.loan += more
	if !w.owned && len(w.data) > 0 {
		w.data, w.owned = bytes.Clone(w.data), true
		w.turns[0].Data, w.events[len(w.events)-1].Data = w.data, w.data
	}
	return true
}

// empty forgets the events.
func (w *window) empty(budget *dissect.Budget) {
	budget.Bytes += w.loan
	*w = window{events: emptied(w.events), turns: emptied(w.turns), afterGap: w.afterGap}
}

// emptied keeps a short list for reuse. A long one would be memory that no budget counts.
func emptied[T any](list []T) []T {
	if cap(list) > 8 {
		return nil
	}
	clear(list)
	return list[:0]
}
