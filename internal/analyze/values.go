package analyze

import (
	"cmp"
	"context"
	"slices"
	"sync"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/analyze/input"
	"github.com/pcapframes/pcapframes/internal/facts"
	"github.com/pcapframes/pcapframes/internal/filter"
	"github.com/pcapframes/pcapframes/internal/items"
	"github.com/pcapframes/pcapframes/internal/rules"
	"github.com/pcapframes/pcapframes/report/record"
)

// UnnamedItems is the detail of the capture.limit that concerns values.
const UnnamedItems = "There are more definitions of Zabbix items and hosts than are remembered, so some values have only an id."

// itemNames gives values the hosts and keys of their ids.
type itemNames struct {
	soFar items.Catalogue
	// whole has the definitions of all the capture, for an id that is defined
	// later or on a connection that is filtered out. Reading the files once more
	// costs time only if there is such an id; holding its values back would cost
	// memory without end.
	whole func() *items.Catalogue
	full  bool // an id stayed one, and a catalogue had left definitions out
}

func (r *run) newItemNames(ctx context.Context, inputs []input.Input) *itemNames {
	return &itemNames{whole: sync.OnceValue(func() *items.Catalogue { return r.readDefinitions(ctx, inputs) })}
}

// readDefinitions reads those inputs that can be read twice, as one capture.
func (r *run) readDefinitions(ctx context.Context, inputs []input.Input) *items.Catalogue {
	all := new(items.Catalogue)
	files := slices.DeleteFunc(slices.Clone(inputs), func(in input.Input) bool { return in.Size < 0 })
	if len(files) == 0 {
		return all
	}
	options := r.options
	options.Filter, options.Progress = filter.Filter{Protocols: []string{"zabbix"}}, nil
	if r.options.Filter.Match != nil {
		options.MaxText = max(options.MaxText, filter.MatchedText)
	}
	newEngine(newRun(options, Sink{definition: all.Learn})).analyse(ctx, files, func(output) {})
	return all
}

func (n *itemNames) resolve(v *record.Value) {
	if v.ItemID == 0 {
		return
	}
	item := n.soFar.Resolve(facts.Value{ItemID: v.ItemID, Host: v.Host, Key: v.Key})
	if item.Host == "" || item.Key == "" {
		item = n.whole().Resolve(item)
		n.full = n.full || item.Key == "" && (n.soFar.Full() || n.whole().Full())
	}
	v.Host, v.Key = item.Host, item.Key
}

// define takes an entry of a Zabbix message for whoever names items.
func (c *collector) define(content *facts.Content) {
	if c.names != nil {
		c.names.soFar.Learn(content)
	}
	if learn := c.run.sink.definition; learn != nil {
		learn(content)
	}
}

// listValue names a value, and only then can tell whether its text matches.
func (c *collector) listValue(v *record.Value) {
	c.names.resolve(v)
	var text string
	if v.Value != nil {
		text = *v.Value
	}
	if c.run.options.Filter.Text(v.Host, v.Key, text, v.Error) {
		filter.CutValue(v, cmp.Or(max(c.run.options.MaxText, 0), dissect.DefaultMaxText))
		c.out(output{value: v})
	}
}

// noteUnnamed says so if ids may have stayed ids because of a limit.
func (c *collector) noteUnnamed(files []*input.File) {
	if c.names != nil && c.names.full {
		c.aboutFile(files[0], 0, &dissect.Finding{Rule: rules.Limit, Detail: UnnamedItems})
	}
}
