package mysql

import (
	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/dissect/internal/wire"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/describe"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/framing"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/proto"
)

// listing collects what is to be shown of the message at hand. An audit wants
// none of it, and pays for none.
type listing struct {
	describe.Options
	wantsText bool
	onMessage func(dissect.Message)
	shown     describe.Context
}

func newListing(config *dissect.Config) listing {
	return listing{
		Options:   describe.Options{MaxText: wire.MaxText(config), ShowSecrets: config.ShowSecrets},
		wantsText: config.OnExchange != nil || config.OnMessage != nil,
		onMessage: config.OnMessage,
	}
}

// errorText notes and returns an ERR's text, if any is wanted.
func (l *listing) errorText(text []byte, quotesSecret bool) string {
	if l.wantsText {
		l.shown.Text, l.shown.QuotesSecret = l.ErrorText(text, quotesSecret), quotesSecret
	}
	return l.shown.Text
}

// list completes a message's record and hands it over. It runs after the
// conversation has moved on, and reads the payload afresh.
func (l *listing) list(record dissect.Message, m *framing.Message, kind proto.Kind, settings describe.Settings, result *proto.ResultSet, allPrepares bool) {
	d := describe.Message{Options: l.Options, Settings: settings, Context: l.shown,
		From: record.From, Kind: kind, Head: m.Head, Length: m.Length, Result: result, AllPrepares: allPrepares}
	record.At, record.LastFrame, record.Length, record.Packets, record.Incomplete = m.At, m.Last, m.Length, m.Packets, m.Holed || m.Cut
	record.Kind, record.Summary, record.Latency = kind.String(), d.Summary(), l.shown.Latency
	if kind == proto.KindErr {
		e, _ := proto.ParseErr(m.Head)
		record.ErrorCode, record.Failure = e.Code, true
	}
	if record.Detail != nil {
		record.Detail.Fields, record.Detail.Head = d.Fields(), d.MaskedHead()
	}
	l.onMessage(record)
}
