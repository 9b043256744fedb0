package session

import (
	"time"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/facts"
	"github.com/pcapframes/pcapframes/internal/tlsstream"
)

// Connections are dealt to shards by stream, and those of one shard share its
// budget. The count is fixed so that no limit depends on the number of cores.
const (
	Shards         = 8
	shardBudget    = 20 << 20 // one zstd envelope may need 18
	shardValueRoom = 4 << 20
)

// Shard is what some sessions share, so they run one at a time. Its callbacks
// serve whichever of them has the event at hand.
type Shard struct {
	output

	budget    dissect.Budget
	valueRoom dissect.Budget // apart from budget, so that listing values changes no verdict
	eventRoom dissect.Budget // likewise
	events    facts.EventObserver
	dissect   dissect.Config
	tls       tlsstream.Config

	current  *Session
	detector *detector // a spare one: most are done with at their first segment
}

// NewShard returns a shard that needs [Shard.Begin].
func NewShard(config *Config) *Shard {
	sh := &Shard{output: output{config: config}, dissect: config.Dissect}
	d := &sh.dissect
	d.Budget = &sh.budget
	d.MaxText = config.readText()
	d.OnFinding = func(f dissect.Finding) { sh.current.finding(f) }
	d.OnFailure = func(command string, status dissect.Status, code int) {
		sh.current.failures.count(command, status, code)
	}
	d.OnUnexamined = func(why dissect.Reason, n int64) { sh.current.unexamined(why, n) }
	d.Stalled = func(reader dissect.Side) time.Duration { return sh.current.stall(reader) }
	d.StartTLS = func(plain dissect.Receiver) dissect.Receiver { return sh.current.startTLS(false, plain) }
	if config.Messages {
		d.OnMessage = func(m dissect.Message) { sh.current.records.message(&m) }
	}
	selectsByExchange := config.Filter.Errors || config.Filter.SlowerThan > 0 || config.Filter.Match != nil
	if config.Exchanges || config.Definitions || config.Observed || config.Connections && selectsByExchange {
		d.OnExchange = func(x dissect.Exchange) { sh.current.records.exchange(&x) }
	}
	sh.events = sh.newEventObserver()
	sh.tls = tlsstream.Config{OnFinding: d.OnFinding, OnUnexamined: d.OnUnexamined, Budget: d.Budget}
	return sh
}

// Begin turns to a new capture, with the whole budget.
func (sh *Shard) Begin(capture *Capture) {
	sh.capture, sh.tls.Keys, sh.budget.Bytes = capture, capture.Keys, shardBudget
	sh.valueRoom.Bytes, sh.eventRoom.Bytes = shardValueRoom, shardBudget
}
