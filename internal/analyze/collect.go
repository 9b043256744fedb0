package analyze

import (
	"cmp"
	"fmt"
	"io/fs"
	"maps"
	"slices"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/analyze/input"
	"github.com/pcapframes/pcapframes/internal/analyze/session"
	"github.com/pcapframes/pcapframes/internal/diagnose"
	"github.com/pcapframes/pcapframes/internal/rules"
	"github.com/pcapframes/pcapframes/internal/spell"
	"github.com/pcapframes/pcapframes/report/record"
)

const (
	// maxFindingsPerRule is how many findings of one rule are listed for one
	// file. The rest are counted: nobody reads them, and a report must fit in memory.
	maxFindingsPerRule = 1000
	// maxHeldConnections is how many closed connections wait for an earlier
	// one, for [Options.InStreamOrder]. That one is then listed out of order.
	maxHeldConnections = 50_000
)

// collector takes a capture's records in their final order, and keeps the totals.
type collector struct {
	run       *run
	out       func(output)
	totals    []record.Totals     // by [input.File.Index]
	diagnosis *diagnose.Diagnosis // nil unless incidents are wanted
	names     *itemNames          // nil unless values are

	nextStream int64
	held       map[int64][]*record.Connection // by stream, which two may share; nil for one that is not listed
}

func (c *collector) collect(r session.Record) {
	if c.diagnosis != nil {
		c.observe(&r.Observed)
	}
	switch {
	case r.Finding != nil && !c.selects(r.Finding):
	case r.Finding != nil:
		if countFinding(&c.totals[r.File.Index], r.Finding) <= maxFindingsPerRule {
			c.noteLimit(r.Finding)
			c.listFinding(r.Finding)
		}
	case r.Value != nil:
		c.listValue(r.Value)
	case r.Observed.Content != nil:
		c.define(r.Observed.Content)
	case r.Closed != nil:
		if r.File != nil {
			r.Closed.AddTo(&c.totals[r.File.Index])
		}
		if c.run.options.InStreamOrder && c.run.sink.Connection != nil {
			c.inStreamOrder(r.Closed.Stream(), r.Connection)
		} else {
			c.list(r.Connection)
		}
		r.Closed.Release()
	case r.Message != nil, r.Exchange != nil, r.Event != nil:
		c.out(output{message: r.Message, exchange: r.Exchange, event: r.Event})
	}
}

func (c *collector) selects(f *record.Finding) bool {
	keeps := c.run.options.Filter.Finding
	return keeps == nil || keeps(f)
}

func (c *collector) list(connections ...*record.Connection) {
	for _, connection := range connections {
		if connection != nil {
			c.out(output{connection: connection})
		}
	}
}

func (c *collector) inStreamOrder(stream int64, connection *record.Connection) {
	if stream < c.nextStream {
		c.list(connection)
		return
	}
	if c.held == nil {
		c.held = map[int64][]*record.Connection{}
	}
	c.held[stream] = append(c.held[stream], connection)
	for ; ; c.nextStream++ {
		next, closed := c.held[c.nextStream]
		if !closed && len(c.held) <= maxHeldConnections {
			return
		}
		delete(c.held, c.nextStream)
		c.list(next...)
	}
}

// release lists the connections that still wait.
func (c *collector) release() {
	for _, stream := range slices.Sorted(maps.Keys(c.held)) {
		c.list(c.held[stream]...)
	}
}

func (c *collector) listFinding(f *record.Finding) {
	if c.run.sink.Finding != nil {
		c.out(output{finding: f})
	}
}

// noteLimit passes on a copy, since a record belongs to the callback that takes it.
func (c *collector) noteLimit(f *record.Finding) {
	if c.run.sink.Limit != nil && f.Rule == rules.Limit.ID {
		c.out(output{limit: new(*f)})
	}
}

// aboutFile takes a finding that belongs to no connection.
func (c *collector) aboutFile(file *input.File, frame int64, f *dissect.Finding) {
	if r := c.countForFile(file, frame, f); r != nil {
		c.noteLimit(r)
		c.listFinding(r)
	}
}

// countForFile returns the finding's record, or nil if it is not selected. Filters
// on connections and times do not apply: it explains what they cannot find.
func (c *collector) countForFile(file *input.File, frame int64, f *dissect.Finding) *record.Finding {
	if !c.run.sessions.SelectsFinding(f) {
		return nil
	}
	r := session.NewFinding(file, frame, f)
	if !c.selects(r) {
		return nil
	}
	countFinding(&c.totals[file.Index], r)
	return r
}

// finish ends a file's records.
func (c *collector) finish(file *input.File) {
	for _, rule := range slices.Clone(c.totals[file.Index].Rules) {
		if rule.Count > maxFindingsPerRule {
			detail := fmt.Sprintf("The rule %s was raised %s times. The first %s are listed, and the rest only counted.",
				rule.Rule, spell.Number(rule.Count), spell.Number(maxFindingsPerRule))
			if r := c.countForFile(file, 0, &dissect.Finding{Rule: rules.Limit, Detail: detail}); r != nil {
				c.listFinding(r) // and not for Limit: all was examined
			}
		}
	}
	if file.Dropped > 0 {
		detail := "The file's own counters record the loss of " + spell.Count(file.Dropped, "packet") + " while capturing. They do not say from which connections."
		c.aboutFile(file, 0, &dissect.Finding{Rule: rules.Gap, Detail: detail})
	}
	if file.Damage != nil {
		c.aboutFile(file, 0, file.Damage)
	}
	if file.Status == record.FileUnreadable && c.run.sink.Unreadable != nil {
		c.out(output{unreadable: &fs.PathError{Op: "read", Path: file.Path, Err: file.Err}})
	}
	if c.run.sink.File == nil {
		return
	}
	r := &record.File{File: file.Path, Status: file.Status, Partial: file.Partial, Joined: c.run.options.Join, Totals: c.totals[file.Index]}
	r.Frames, r.FirstTime, r.LastTime = file.Frames, file.FirstTime, file.LastTime
	if file.Err != nil {
		r.Reason, r.MayHoldCaptures = file.Err.Error(), file.MayHoldCaptures
	}
	r.BytesNotExamined = session.SumReasons(r.NotExamined)
	r.Protocols = sortedBy(r.Protocols, func(p record.ProtocolCount) string { return p.Protocol })
	r.Rules = sortedBy(r.Rules, func(r record.RuleCount) string { return r.Rule })
	r.NotExamined = sortedBy(r.NotExamined, func(r record.ReasonCount) string { return string(r.Reason) })
	c.out(output{file: r})
}

// sortedBy sorts a list. It is never nil, which JSON would write as null.
func sortedBy[T any](list []T, key func(T) string) []T {
	if list == nil {
		return []T{}
	}
	slices.SortFunc(list, func(a, b T) int { return cmp.Compare(key(a), key(b)) })
	return list
}

// countFinding returns the new count of the finding's rule.
func countFinding(t *record.Totals, f *record.Finding) int64 {
	switch f.Severity {
	case dissect.Error:
		t.Errors++
	case dissect.Warning:
		t.Warnings++
	}
	i := slices.IndexFunc(t.Rules, func(r record.RuleCount) bool { return r.Rule == f.Rule })
	if i < 0 {
		i, t.Rules = len(t.Rules), append(t.Rules, record.RuleCount{Rule: f.Rule, Severity: f.Severity})
	}
	t.Rules[i].Count++
	return t.Rules[i].Count
}
