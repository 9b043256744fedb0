package describe

import (
	"bytes"
	"strings"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/dissect/internal/wire"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/binlog"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/proto"
	"github.com/pcapframes/pcapframes/internal/sqltext"
)

// MaskedHead returns a copy of the head with its secrets starred out.
func (m *Message) MaskedHead() []byte {
	head := bytes.Clone(m.Head)
	if !m.ShowSecrets {
		m.hideSecrets(head)
	}
	return head
}

// hideSecrets takes head apart as the fields do. The parsers return parts of
// it, which are starred out in place.
func (m *Message) hideSecrets(head []byte) {
	client := m.From == dissect.Client
	switch k := m.Kind; {
	case k == proto.KindGreeting:
		g, _ := proto.ParseGreeting(head)
		hideExtents(head, g.Scramble[:]...)
	case k == proto.KindLogin:
		l, _ := proto.ParseLogin(head, m.Length, m.Offered)
		hideLogin(head, l)
	case k == proto.KindAuthSwitch:
		hide(head[min(len(proto.SwitchedPlugin(head))+2, len(head)):])
	case k == proto.KindAuthData && (client || len(head) > 2), k == proto.KindUnknown && client:
		hide(head)
	case k == proto.KindErr:
		e, _ := proto.ParseErr(head)
		hideFound(e.Text, sqltext.FindErrorSecrets(e.Text, m.QuotesSecret))
	case k == proto.KindOK, k == proto.KindUnknown && bytes.HasPrefix(head, []byte{proto.OKMarker}):
		if p, _ := proto.ParseOK(head, int(m.Length), m.protocol41()); isPasswordHash(p.Info) {
			hide(p.Info[1:])
		}
		hideQuoted(head)
	case k == proto.KindColumn:
		d, _ := proto.ParseColumn(head, m.protocol41())
		hideQuoted(d.Name)
		hideQuoted(d.OriginalName)
	case k == proto.KindRow && m.readableRow():
		m.hideRow(head)
	case k == proto.KindBinlogEvent:
		m.hideEvent(head)
	case k == proto.KindCommand:
		m.hideCommand(head)
	default:
		hideQuoted(head)
	}
}

func (m *Message) hideCommand(head []byte) {
	switch head[0] {
	case proto.ComQuery, proto.ComStmtPrepare:
		q := proto.ParseQuery(head, m.Attributes)
		for _, p := range q.Attributes {
			hideNamed(p.Name, p.Value)
		}
		hideFound(q.SQL, sqltext.FindSecrets(q.SQL, m.Mode))
	case proto.ComChangeUser:
		hideLogin(head, proto.ParseChangeUser(head, m.Caps))
	case proto.ComRegisterSlave:
		hideExtents(head, binlog.ParseRegisterSlave(head).Password)
	case proto.ComStmtExecute, proto.ComStmtBulkExecute, proto.ComStmtLongData:
		// Parameters are not told apart here, and those of an unknown statement may be anything.
		secret := !m.Prepared || m.BindsSecret != 0
		for _, p := range m.Parameters {
			secret = secret || strings.Contains(p.Value, wire.Mask)
		}
		if secret {
			hide(head[min(len(head), 5):])
		}
		hideQuoted(head)
	default:
		hideQuoted(head)
	}
}

func (m *Message) hideRow(head []byte) {
	for c := range m.cells(head) {
		if c.Secret || c.set().Wide() && len(sqltext.FindQuotedSecrets(c.set().Decode(c.value)).Literals) > 0 {
			hide(c.value)
		} else {
			hideFound(c.value, sqltext.FindErrorSecrets(c.value, m.ListsWarnings))
		}
	}
}

func hideLogin(head []byte, l proto.Login) {
	for c := wire.NewCursor(l.Attributes); c.Len() > 0; {
		hideNamed(proto.ReadLenencBytes(&c), proto.ReadLenencBytes(&c))
	}
	hideExtents(head, l.Auth)
}

func hideNamed(name, value []byte) {
	if sqltext.IsSecretName(name) {
		hide(value)
	}
	hideQuoted(value)
}

func hideQuoted(text []byte) { hideFound(text, sqltext.FindQuotedSecrets(text)) }

func hideFound(text []byte, found sqltext.Secrets) {
	for _, r := range found.Literals {
		hide(text[r.Start:r.End])
	}
}

func hideExtents(head []byte, extents ...proto.Extent) {
	for _, e := range extents {
		hide(head[min(e.Start, len(head)):min(e.End, len(head))])
	}
}

func hide(secret []byte) {
	for i := range secret {
		secret[i] = '*'
	}
}
