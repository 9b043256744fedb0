package describe

import (
	"bytes"
	"unicode/utf8"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/dissect/internal/wire"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/charset"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/proto"
	"github.com/pcapframes/pcapframes/internal/sqltext"
)

const maskedLiteral = "'" + wire.Mask + "'"

// SQL is a statement as it may be shown.
type SQL struct {
	Text string
	// HoldsSecret is set if a password was masked.
	HoldsSecret bool
	// BindsSecret is the parameters that stand where one would.
	BindsSecret sqltext.Placeholders
}

// SQL masks, decodes and cuts a statement.
func (o Options) SQL(text []byte, mode sqltext.Mode, set charset.Set) SQL {
	var found sqltext.Secrets
	if !o.ShowSecrets {
		found = sqltext.FindSecrets(text, mode)
	}
	return SQL{Text: o.spell(found.Replace(text, wire.Mask), set), HoldsSecret: len(found.Literals) > 0, BindsSecret: found.Placeholders}
}

// ErrorText masks, decodes and cuts an ERR's message. quotesSecret is as in [Context].
func (o Options) ErrorText(text []byte, quotesSecret bool, set charset.Set) string {
	if !o.ShowSecrets {
		text = sqltext.FindErrorSecrets(text, quotesSecret).Replace(text, wire.Mask)
	}
	if set.Wide() {
		set = 0 // the server cannot put such text into an ERR
	}
	return o.spell(text, set)
}

// spell decodes and cuts text. Masking comes first, since a cut can hide the keyword of a secret.
func (o Options) spell(text []byte, set charset.Set) string {
	if set != 0 && len(text)/utf8.UTFMax > o.MaxText+1 {
		text = text[:(o.MaxText+1)*utf8.UTFMax]
	}
	return wire.Cut(set.Decode(text), o.MaxText)
}

// plain decodes a value or a name, and masks what it quotes of a statement.
func (o Options) plain(text []byte, set charset.Set) []byte {
	if text = set.Decode(text); o.ShowSecrets {
		return text
	}
	return sqltext.FindQuotedSecrets(text).Replace(text, wire.Mask)
}

// ColumnName masks, decodes and cuts a column's name, which may be the text of an expression.
func (o Options) ColumnName(name []byte, set charset.Set) string {
	return wire.Cut(o.plain(name, set), MaxName)
}

// ParameterFields spells an execute's values, or a query's attributes.
func (o Options) ParameterFields(parameters []proto.Parameter, secret sqltext.Placeholders, set charset.Set) []dissect.Field {
	fields := make([]dissect.Field, len(parameters))
	for i := range parameters {
		p, f := &parameters[i], &fields[i]
		f.Offset, f.Length = p.End-len(p.Value), len(p.Value)
		switch f.Name = wire.Cut(set.Decode(p.Name), MaxName); {
		case secret.Has(i), !o.ShowSecrets && sqltext.IsSecretName(p.Name):
			f.Value = maskedLiteral
		case p.Instead != "":
			f.Value = p.Instead
		case p.IsBlob():
			f.Value = quote(o.plain(p.Value, 0), o.MaxText)
		case p.IsString():
			f.Value = quote(o.plain(p.Value, set), o.MaxText)
		default:
			f.Value = literal(p.Value, p.ValueType, o.MaxText)
		}
	}
	return fields
}

// isPasswordHash reports whether an OK's info is the hash of password and
// certificate by which a MariaDB server proves itself to a client.
func isPasswordHash(info []byte) bool { return bytes.HasPrefix(info, []byte{1}) }
