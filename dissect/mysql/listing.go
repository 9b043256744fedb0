package mysql

import (
	"bytes"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/dissect/internal/wire"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/describe"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/framing"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/proto"
	"github.com/pcapframes/pcapframes/internal/sqltext"
)

// listing collects what is to be shown of the message at hand. An audit wants
// none of it, and pays for none.
type listing struct {
	describe.Options
	wantsText    bool
	resultFields bool
	onMessage    func(dissect.Message)
	shown        describe.Context
	text         textState
	// afterSecret is set if the latest statement had a password, and listsWarnings
	// if it is a SHOW behind such a one.
	afterSecret, listsWarnings bool
}

func newListing(config *dissect.Config) listing {
	return listing{
		Options:   describe.Options{MaxText: wire.MaxText(config), ShowSecrets: config.ShowSecrets},
		wantsText: config.OnExchange != nil || config.OnMessage != nil,
		onMessage: config.OnMessage, resultFields: config.ResultFields,
	}
}

// sql notes and returns the text of a request, and follows what it sets.
// whole says that nothing of the connection was missed.
func (l *listing) sql(r *request, text []byte, whole bool) describe.SQL {
	mode, set := l.text.mode(whole), l.text.charsets.Client
	if r.Command.Code == proto.ComQuery {
		if name := sqltext.UsedDatabase(text, mode); name != "" {
			r.identity = &identity{database: wire.Cut([]byte(name), describe.MaxName)}
		}
		if settings := sqltext.ReadSettings(text, mode); settings != (sqltext.Settings{}) {
			l.text.set(r.Number, settings)
			mode.Unsure = true // for the statements behind it in the same text
		}
	}
	sql := l.SQL(text, mode, set)
	l.shown.Text, l.shown.Mode = sql.Text, mode
	l.listsWarnings = l.afterSecret && bytes.Contains(bytes.ToLower(text), []byte("show "))
	l.afterSecret = sql.HoldsSecret || sql.BindsSecret != 0 || l.listsWarnings
	return sql
}

// errorText notes and returns an ERR's text, if any is wanted. failed is nil
// if its request is not known, which may then have held anything.
func (l *listing) errorText(text []byte, failed *request) string {
	if !l.wantsText {
		return ""
	}
	l.shown.QuotesSecret = failed == nil || failed.secret
	l.shown.Text = l.ErrorText(text, l.shown.QuotesSecret, l.text.charsets.Results)
	if failed != nil {
		l.text.fail(failed.Number)
	}
	return l.shown.Text
}

// columnType returns a column's type, with what showing its values takes if any are shown.
func (l *listing) columnType(d *proto.ColumnDefinition) proto.ValueType {
	if l.onMessage == nil {
		return d.ValueType()
	}
	return describe.ColumnType(d)
}

// follow notes what a message, of the given number, changes about the connection's text.
func (l *listing) follow(m *framing.Message, kind proto.Kind, number int64, login *login, idle bool) {
	switch {
	case kind == proto.KindOK, kind == proto.KindEOF:
		if p, ok := proto.ParseOK(m.Head, int(m.Length), login.protocol41()); ok {
			l.text.readOK(p, m.Head, idle)
		}
	case kind == proto.KindGreeting:
		g, _ := proto.ParseGreeting(m.Head)
		l.text.greet(g)
	case kind == proto.KindLogin:
		response, _ := proto.ParseLogin(m.Head, m.Length, login.offered)
		l.text.logIn(number, response.Charset)
	case kind != proto.KindCommand:
	case m.Head[0] == proto.ComChangeUser:
		l.text.logIn(number, proto.ParseChangeUser(m.Head, login.caps()).Charset)
	case m.Head[0] == proto.ComResetConnection:
		l.text.reset(number)
	}
}

// list completes a message's record and hands it over. It runs after the
// conversation has moved on, and reads the payload afresh.
func (l *listing) list(record dissect.Message, m *framing.Message, kind proto.Kind, settings describe.Settings, result *proto.ResultSet, allPrepares bool) {
	l.shown.ListsWarnings = l.listsWarnings
	d := describe.Message{Options: l.Options, Settings: settings, Context: l.shown, Charsets: l.text.charsets,
		From: record.From, Kind: kind, Head: m.Head, Length: m.Length, Result: result, AllPrepares: allPrepares}
	record.At, record.LastFrame, record.Length, record.Packets, record.Incomplete = m.At, m.Last, m.Length, m.Packets, m.Holed || m.Cut
	record.Kind, record.Summary, record.Latency = kind.String(), d.Summary(), l.shown.Latency
	if kind == proto.KindErr {
		e, _ := proto.ParseErr(m.Head)
		record.ErrorCode, record.Failure = e.Code, true
	}
	if record.Detail != nil {
		record.Detail.Fields, record.Detail.Head = d.Fields(), d.MaskedHead()
	} else if l.resultFields && (kind == proto.KindRow || kind == proto.KindOK || kind == proto.KindEOF) {
		record.Detail = &dissect.Detail{Fields: d.Fields()}
	}
	l.onMessage(record)
}
