package verdict

import (
	"cmp"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/render/words"
	"github.com/pcapframes/pcapframes/internal/spell"
	"github.com/pcapframes/pcapframes/report/record"
)

// Dissected counts the connections that a dissector followed.
func Dissected(t *record.Totals) (connections int64) {
	for _, p := range t.Protocols {
		if isDissected(p) {
			connections += p.Connections
		}
	}
	return connections
}

func isDissected(p record.ProtocolCount) bool { return p.Protocol != "other" && p.Protocol != "none" }

// Unseen counts the bytes that were not examined, and may have been MySQL or Zabbix.
func Unseen(t *record.Totals) int64 { return t.BytesNotExamined - foreign(t) }

// foreign counts the bytes that nothing shows to be MySQL or Zabbix.
func foreign(t *record.Totals) (bytes int64) {
	for _, c := range t.NotExamined {
		if isForeign(c) {
			bytes += c.Bytes
		}
	}
	return bytes
}

func isForeign(c record.ReasonCount) bool {
	return c.Reason == dissect.OtherProtocol || c.Reason == dissect.OtherTLS
}

// NotExamined counts the bytes that were not examined for one reason.
func NotExamined(t *record.Totals, why dissect.Reason) int64 {
	for _, r := range t.NotExamined {
		if r.Reason == why {
			return r.Bytes
		}
	}
	return 0
}

// Period says when the frames were captured; it is empty if none has a time.
func Period(t *record.Totals) string {
	const layout, day = "2006-01-02 15:04:05", 24 * 60 * 60 * 1e6
	if t.FirstTime.IsZero() {
		return ""
	}
	from := "from " + t.FirstTime.UTC().Format(layout)
	if span := t.LastTime.UnixMicro() - t.FirstTime.UnixMicro(); span < day {
		return from + " UTC for " + words.Duration(span)
	}
	return from + " to " + t.LastTime.UTC().Format(layout) + " UTC"
}

var protocolWords = map[string]string{"mysql": "MySQL", "zabbix": "Zabbix", "none": "without payload"}

// ConnectionCounts gives the connections by protocol, the dissected ones first.
func ConnectionCounts(t *record.Totals) string {
	var ours, others []string
	for _, p := range t.Protocols {
		phrase := spell.Number(p.Connections) + " " + cmp.Or(protocolWords[p.Protocol], p.Protocol)
		if isDissected(p) {
			ours = append(ours, phrase)
		} else {
			others = append(others, phrase)
		}
	}
	return spell.Count(t.Connections, "connection") + words.Choose(len(t.Protocols) > 0, ": ", "") + words.Join(append(ours, others...)...)
}
