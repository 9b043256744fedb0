package analyze

import (
	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/filter"
	"github.com/pcapframes/pcapframes/internal/tlsstream"
)

// Connections are dealt to shards by stream, and those of one shard share its
// budget. The count is fixed so that no limit depends on [Options.Jobs].
const (
	shardCount  = 8
	shardBudget = 20 << 20 // one zstd envelope may need 18
)

// shard is what some sessions share, so they run one at a time. Its callbacks
// serve whichever of them has the event at hand.
type shard struct {
	engine *engine
	filter *filter.Filter
	lane   *lane // nil unless a relay's runner is dissecting

	budget dissect.Budget
	config dissect.Config
	tls    tlsstream.Config

	current    *session
	collecting bool      // the sink may be on the stack
	detector   *detector // a spare one: most are done with at their first segment
}

func (sh *shard) init(e *engine) {
	options, sink := &e.options, &e.sink
	sh.engine, sh.filter = e, &options.Filter
	sh.tls = tlsstream.Config{
		Keys:         func() *tlsstream.Keys { return e.keys() },
		OnFinding:    func(f dissect.Finding) { sh.current.finding(f) },
		OnUnexamined: func(why dissect.Reason, n int64) { sh.current.unexamined(why, n) },
		Budget:       &sh.budget,
	}
	sh.config = dissect.Config{
		OnFinding:        sh.tls.OnFinding,
		OnUnexamined:     sh.tls.OnUnexamined,
		MaxText:          options.MaxText,
		ShowSecrets:      options.ShowSecrets,
		MaxAllowedPacket: options.MaxAllowedPacket,
		Inspect:          options.Inspect,
		Payload:          options.Payload,
		StartTLS:         func(plain dissect.Receiver) dissect.Receiver { return sh.current.startTLS(false, plain) },
		Budget:           &sh.budget,
	}
	if sink.Message != nil {
		sh.config.OnMessage = func(m dissect.Message) { sh.current.message(&m) }
	}
	selectsByExchange := sh.filter.Errors || sh.filter.SlowerThan > 0 || sh.filter.Match != nil
	if sink.Exchange != nil || sink.Connection != nil && selectsByExchange {
		sh.config.OnExchange = func(x dissect.Exchange) { sh.current.exchange(&x) }
	}
}

// handle gives an event to its session, and confines a panic to that session.
func (sh *shard) handle(s *session, ev *event) {
	sh.current = s
	before := sh.budget.Bytes
	defer func() {
		s.borrowed += before - sh.budget.Bytes
		if sh.collecting {
			return // a panic of the sink's is no dissector's fault
		}
		if fault := recover(); fault != nil {
			s.abandon(ev, fault)
		}
	}()
	s.handle(ev)
}

func (sh *shard) emit(r record) {
	if sh.lane != nil {
		sh.lane.emit(r)
		return
	}
	sh.collecting = true
	sh.engine.collector.collect(r)
	sh.collecting = false
}
