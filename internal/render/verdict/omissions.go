package verdict

import (
	"cmp"
	"slices"
	"strings"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/render/words"
	"github.com/pcapframes/pcapframes/report/record"
)

// whyNotExamined completes "12 KiB ...".
var whyNotExamined = map[dissect.Reason]string{
	dissect.NotCaptured:   "missing from the capture",
	dissect.NoBoundary:    "after a late start or a gap, until a message began",
	dissect.AfterError:    "after an error that hid where the next message begins",
	dissect.Encrypted:     "encrypted (--keylog FILE supplies the keys)",
	dissect.OtherProtocol: "of other protocols",
	dissect.OtherTLS:      "of TLS on other ports (if it is MySQL or Zabbix, add --decode-as PORT=NAME)",
	dissect.OverLimit:     "beyond one of the analyzer's limits",
	dissect.InternalFault: "after a fault in the analyzer",
}

// Why says why bytes were not examined, and does not ask for keys that were given.
func Why(a *record.Audit, reason dissect.Reason) string {
	if reason == dissect.Encrypted && CountFiles(a, func(f *record.File) bool { return slices.Contains(f.Flags, "--keylog") }) > 0 {
		return "encrypted, and not opened by the keys ('audit --rule tls.encrypted' says why)"
	}
	return cmp.Or(whyNotExamined[reason], string(reason))
}

// Omissions says, as a phrase, why a listing of the audited files would lack
// messages or exchanges. It is empty if all MySQL and Zabbix traffic was examined.
func Omissions(a *record.Audit) string {
	var unseen []string
	for _, c := range a.Summary.NotExamined {
		if !isForeign(c) {
			unseen = append(unseen, words.ByteSize(c.Bytes)+" "+Why(a, c.Reason))
		}
	}
	if len(unseen) == 0 {
		return ""
	}
	return "not examined: " + strings.Join(unseen, "; ")
}
