package mysql

import (
	"github.com/pcapframes/pcapframes/dissect/internal/wire"
	"github.com/pcapframes/pcapframes/internal/sqltext"
)

const maskedLiteral = "'" + wire.Mask + "'"

// secrets is [sqltext.Secrets] in this package's terms.
type secrets struct {
	found       sqltext.Secrets
	literals    []extent
	placeholder bool
}

func secretsOf(found sqltext.Secrets) secrets {
	s := secrets{found: found, placeholder: found.Placeholder}
	for _, r := range found.Literals {
		s.literals = append(s.literals, extent{r.Start, r.End})
	}
	return s
}

// mask returns text without its secrets, cut at limit.
func (s secrets) mask(text []byte, limit int) string {
	return wire.Cut(s.found.Replace(text, maskedLiteral), limit)
}

func (c *conversation) findSecrets(text []byte) secrets {
	if c.config.ShowSecrets {
		return secrets{}
	}
	return secretsOf(sqltext.FindSecrets(text))
}

func (c *conversation) errorSecrets(text []byte, quotesSecret bool) secrets {
	if c.config.ShowSecrets {
		return secrets{}
	}
	return secretsOf(sqltext.FindErrorSecrets(text, quotesSecret))
}

func (c *conversation) errorText(text []byte, quotesSecret bool) string {
	return c.errorSecrets(text, quotesSecret).mask(text, c.maxText)
}

func isWordByte(b byte) bool {
	return b|0x20 >= 'a' && b|0x20 <= 'z' || b >= '0' && b <= '9' || b == '_'
}
