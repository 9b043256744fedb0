package words

import (
	"fmt"

	"github.com/pcapframes/pcapframes/internal/spell"
	"github.com/pcapframes/pcapframes/report/record"
)

// ConnectionTraits lists what is known of a connection beyond its numbers.
func ConnectionTraits(c *record.Connection) string {
	var tls string
	if c.TLS {
		tls = Choose(c.TLSVersion == "", "TLS", c.TLSVersion) + Choose(c.Decrypted, " (decrypted)", "")
	}
	var copyOf string
	if c.CopyOf != nil {
		copyOf = fmt.Sprint("copy of stream ", *c.CopyOf)
	}
	return Join(copyOf, Labelled("looks like", c.LooksLike), tls, c.Compression, Choose(c.Midstream, "midstream", ""), Labelled("user", c.User),
		Labelled("database", c.Database), Labelled("version", c.ServerVersion))
}

// FindingCounts leaves out a count of zero: "1 error, 2 warnings".
func FindingCounts(errors, warnings int64) string {
	return Join(Choose(errors > 0, spell.Count(errors, "error"), ""), Choose(warnings > 0, spell.Count(warnings, "warning"), ""))
}
