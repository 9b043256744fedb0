package mysql

import (
	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/dissect/internal/wire"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/binlog"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/blame"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/describe"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/eventstream"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/framing"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/proto"
	"github.com/pcapframes/pcapframes/internal/facts"
)

// shownRows is how many rows of an event are taken apart.
const shownRows = 5

// events passes the server's messages that are binlog events to their stream,
// and what comes of them to the listing, the observer and the judge.
type events struct {
	config  *dissect.Config
	judge   *blame.Judge
	listing *listing
	reply   *reply
	server  *framing.Stream

	observer *facts.EventObserver // may be nil
	*dump                         // nil until the first event, or the first long message that may be one
}

// dump is the state that only a replica's connection needs.
type dump struct {
	stream *eventstream.Stream
	// opening is the start of a message that is too long to be kept, until it has told what that is.
	opening []byte
	writing bool // the open message is being written to the stream
	shown   describe.Events
}

// ObserveEvents implements [facts.BinlogSource].
func (c *conversation) ObserveEvents(o *facts.EventObserver) { c.events.observer = o }

func (v *events) start() {
	if v.dump != nil {
		return
	}
	if v.observer == nil {
		v.observer = &facts.EventObserver{Room: v.config.Budget}
	}
	listed := v.config.OnMessage != nil
	o := eventstream.Options{Contents: v.observer.Contents || listed, HeadLimit: framing.JudgedHead + v.listing.MaxText, Budget: v.observer.Room}
	if listed || v.observer.Receive != nil {
		o.OnEvent = v.event
	}
	v.dump = &dump{stream: eventstream.New(o)}
}

// feed takes the bytes of a message that is longer than [framing.JudgedHead].
func (v *events) feed(data []byte) {
	m := &v.server.Packets.Message
	if v.reply.stage > unplaced && v.reply.shape != proto.BinlogReply || m.Holed {
		return
	}
	if v.start(); len(v.opening) < binlog.OpeningLength {
		n := min(len(data), binlog.OpeningLength-len(v.opening))
		if v.opening, data = append(v.opening, data[:n]...), data[n:]; len(v.opening) == binlog.OpeningLength {
			v.begin(v.opening, m.Length)
		}
	}
	if v.writing {
		v.stream.Write(data)
	}
}

// begin writes the first bytes of a message, if it is an event. length is as declared so far.
func (v *events) begin(opening []byte, length int64) {
	h, fits := binlog.ParseEvent(opening, length)
	if !fits {
		h = binlog.ParseOpening(opening, v.reply.semiSync && len(opening) > 1 && opening[1] == binlog.SemiSyncMarker)
		fits = length == framing.FullPacket && h.Size >= framing.FullPacket
	}
	if v.writing = opening[0] == proto.OKMarker && (v.reply.shape == proto.BinlogReply || fits && h.Plausible()); !v.writing {
		return
	}
	if v.stream.Keep = (binlog.Keep{}); v.inspected() {
		v.stream.Keep = binlog.Keep{Rows: shownRows, Bytes: framing.FreeHead + v.listing.MaxText}
	}
	v.shown = describe.Events{Header: h}
	v.stream.Write(opening[h.Start():])
}

func (v *events) inspected() bool { return v.judge.Number(dissect.Server) == v.config.Inspect }

// end takes each message of the server, once there has been an event.
func (v *events) end(m *framing.Message, kind proto.Kind) {
	v.start()
	whole := !m.Holed && !m.Cut
	if kind == proto.KindBinlogEvent && !v.writing {
		v.begin(m.Head, m.Length)
		whole = whole && m.InHand()
	}
	if !v.writing {
		v.stream.Lose() // the dump is over, or an event could not be told
	} else if h, corrupt := v.stream.End(whole); corrupt {
		v.judge.BadEventChecksum(m, h.Type.String(), h.NextPosition)
	}
	if v.writing {
		v.listing.shown.Events = &v.shown
	}
	v.opening, v.writing = v.opening[:0], false
}

// lose is for messages that went unseen, and for the end of the connection.
func (v *events) lose() {
	if v.dump != nil {
		v.stream.Lose()
	}
}

func (v *events) event(e *binlog.Event) {
	if v.config.OnMessage != nil {
		v.shown.Add(v.listing.Options, e, v.inspected())
	}
	if v.observer.Receive == nil {
		return
	}
	f := &facts.Event{
		At: v.server.Packets.Message.At.Frame, Message: v.judge.Number(dissect.Server),
		Kind: string(e.Type.Kind()), Code: int64(e.Type), ServerID: e.ServerID, Length: int64(e.Size), Compressed: e.Inner || e.Type.Compressed(),
		Written: e.Time(), Committed: e.Committed,
		LogFile: e.LogFile, Position: e.Position, GTID: e.GTID,
		Database: wire.Cut(e.Statement.Database, describe.MaxName), Query: v.listing.EventSQL(e), Note: string(e.Flaw),
	}
	if e.Table != nil {
		f.Database, f.Table = e.Table.Database, e.Table.String()
	}
	if e.Counted {
		f.Rows = new(e.Rows)
	}
	v.observer.Receive(f)
}
