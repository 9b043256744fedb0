package describe

import (
	"bytes"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/dissect/internal/wire"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/binlog"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/proto"
	"github.com/pcapframes/pcapframes/internal/sqltext"
)

const maskedLiteral = "'" + wire.Mask + "'"

// SQL is a statement as it may be shown.
type SQL struct {
	Text string
	// HoldsSecret is set if a password was masked, and BindsSecret if a ? stands where one would.
	HoldsSecret, BindsSecret bool
}

// SQL masks and cuts a statement.
func (o Options) SQL(text []byte) SQL {
	found := o.findSecrets(text)
	return SQL{Text: o.mask(text, found), HoldsSecret: len(found.Literals) > 0, BindsSecret: found.Placeholder}
}

// ErrorText masks and cuts an ERR's message. quotesSecret is as in [Context].
func (o Options) ErrorText(text []byte, quotesSecret bool) string {
	if o.ShowSecrets {
		return wire.Cut(text, o.MaxText)
	}
	return o.mask(text, sqltext.FindErrorSecrets(text, quotesSecret))
}

// ParameterFields spells an execute's values. secret says that one of them is a password.
func (o Options) ParameterFields(parameters []proto.Parameter, secret bool) []dissect.Field {
	fields := make([]dissect.Field, len(parameters))
	for i := range parameters {
		p := &parameters[i]
		fields[i] = dissect.Field{Name: wire.Cut(p.Name, MaxName), Value: maskedLiteral}
		if !secret {
			fields[i].Value = parameterLiteral(p, o.MaxText)
		}
	}
	return fields
}

func (o Options) findSecrets(text []byte) sqltext.Secrets {
	if o.ShowSecrets {
		return sqltext.Secrets{}
	}
	return sqltext.FindSecrets(text)
}

func (o Options) mask(text []byte, found sqltext.Secrets) string {
	return wire.Cut(found.Replace(text, maskedLiteral), o.MaxText)
}

// MaskedHead returns a copy of the head with its secrets starred out.
func (m *Message) MaskedHead() []byte {
	head := bytes.Clone(m.Head)
	if m.ShowSecrets {
		return head
	}
	for _, e := range m.secrets() {
		for i := e.Start; i < min(e.End, len(head)); i++ {
			head[i] = '*'
		}
	}
	return head
}

func (m *Message) secrets() []proto.Extent {
	body, client := m.Head, m.From == dissect.Client
	switch k := m.Kind; {
	case k == proto.KindGreeting:
		g, _ := proto.ParseGreeting(body)
		return g.Scramble[:]
	case k == proto.KindLogin:
		l, _ := proto.ParseLogin(body, m.Length, m.Offered)
		return []proto.Extent{l.Auth}
	case k == proto.KindAuthSwitch:
		return []proto.Extent{{Start: len(proto.SwitchedPlugin(body)) + 2, End: len(body)}}
	case k == proto.KindAuthData && (client || len(body) > 2), k == proto.KindUnknown && client:
		return []proto.Extent{{End: len(body)}}
	case k == proto.KindErr:
		return extents(sqltext.FindErrorSecrets(body, m.QuotesSecret))
	case k != proto.KindCommand:
	case body[0] == proto.ComChangeUser:
		return []proto.Extent{proto.ParseChangeUser(body, m.Caps).Auth}
	case body[0] == proto.ComRegisterSlave:
		return []proto.Extent{binlog.ParseRegisterSlave(body).Password}
	case m.BindsSecret:
		return []proto.Extent{{Start: 5, End: len(body)}}
	}
	return extents(sqltext.FindSecrets(body))
}

func extents(found sqltext.Secrets) (list []proto.Extent) {
	for _, r := range found.Literals {
		list = append(list, proto.Extent(r))
	}
	return list
}
