package eventstream

import (
	"cmp"

	"github.com/pcapframes/pcapframes/dissect/internal/inflate"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/binlog"
)

// contents takes the part of an event that can have any length, through an
// inflater if need be: a statement, rows, or the events of a transaction.
type contents struct {
	of       *reader       // nil if nothing is taken
	left     uint64        // of the event's bytes, those still to come
	inflater *inflate.Body // nil unless they are compressed
	declared uint64        // what they have yet to inflate to
	broken   bool          // what they gave cannot be followed

	walker        *binlog.Walker
	endsStatement bool
}

// open starts with the body at hand, which is followed by left more bytes.
func (c *contents) open(r *reader, left uint64) {
	s, e := r.stream, &r.event
	var data []byte
	var ok bool
	switch kind := e.Type.Kind(); {
	case kind == binlog.KindQuery, kind == binlog.KindRowsQuery:
		if e.Statement, ok = binlog.ParseStatement(e.Type, e.Body); ok && !e.Type.Compressed() {
			return
		}
		data, e.Statement.SQL = e.Statement.SQL, nil
	case e.Type.HasRows():
		var rows binlog.Rows
		if rows, ok = binlog.ParseRows(e.Type, e.Body); ok && !c.openRows(s, e, &rows) {
			return
		}
		data = rows.Data
	case kind == binlog.KindTransactionPayload:
		var p binlog.Payload
		if p, ok = binlog.ParsePayload(e.Body); ok && !e.Inner {
			data, left = p.Data, p.Size-uint64(len(p.Data))
			if p.Compression == binlog.PayloadZstd {
				c.inflate(s, inflate.Zstd, p.UncompressedSize)
			}
		}
		ok = ok && !e.Inner
	default:
		return
	}
	if ok && e.Type.Compressed() {
		var length uint64
		if length, data, ok = binlog.ParseCompressed(data); ok {
			c.inflate(s, inflate.Zlib, length)
		}
	}
	if !ok {
		e.Flaw = cmp.Or(e.Flaw, binlog.Malformed)
		return
	}
	c.of, c.left = r, uint64(len(data))+left
	c.write(data)
}

// openRows reports whether the rows can be walked.
func (c *contents) openRows(s *Stream, e *binlog.Event, rows *binlog.Rows) bool {
	e.Table, c.endsStatement = s.tables[rows.TableID], rows.EndsStatement
	switch {
	case len(rows.Data) == 0 && e.Table == nil && rows.EndsStatement && rows.TableID&0xffffff == 0xffffff:
		e.Counted = true // a dummy that only ends the statement
	case e.Table == nil && s.dropped:
		e.Flaw = cmp.Or(e.Flaw, binlog.LostTableMap)
	case e.Table == nil:
		e.Flaw = cmp.Or(e.Flaw, binlog.NoTableMap)
	case rows.OfDefaults():
		if e.Counted = e.Flaw == ""; e.Counted {
			e.Rows = 1
		}
	default:
		if c.walker = binlog.NewWalker(e.Type, rows, e.Table, s.Keep); c.walker == nil {
			e.Flaw = cmp.Or(e.Flaw, binlog.Unwalkable)
		}
	}
	return c.walker != nil
}

func (c *contents) inflate(s *Stream, format inflate.Format, declared uint64) {
	c.inflater, c.declared = new(inflate.Body), declared
	c.inflater.Begin(format, s.Budget, c)
}

func (c *contents) write(data []byte) {
	data = data[:min(uint64(len(data)), c.left)]
	switch c.left -= uint64(len(data)); {
	case len(data) == 0:
	case c.inflater != nil:
		c.inflater.Write(data)
	default:
		c.take(data)
	}
}

// Inflated implements [inflate.Output].
func (c *contents) Inflated(data []byte) bool {
	if uint64(len(data)) > c.declared {
		return false
	}
	c.declared -= uint64(len(data))
	c.take(data)
	return !c.broken
}

func (c *contents) take(data []byte) {
	switch s, e := c.of.stream, &c.of.event; {
	case c.broken:
	case c.walker != nil:
		c.walker.Write(data)
	case e.Type.Kind() == binlog.KindTransactionPayload:
		c.broken = !s.inner.split(data)
	default:
		sql := &e.Statement.SQL
		*sql = append(*sql, data[:min(len(data), s.HeadLimit-len(*sql))]...)
	}
}

// end completes the event with what its contents gave.
func (c *contents) end(whole bool) {
	if c.of == nil {
		return
	}
	s, e := c.of.stream, &c.of.event
	if c.inflater != nil {
		var result inflate.Result
		if whole {
			result = c.inflater.Finish(nil)
		} else {
			result = c.inflater.Abandon()
		}
		switch {
		case result.Status == inflate.OverLimit:
			e.Flaw = cmp.Or(e.Flaw, binlog.OverLimit)
		case result.Status != inflate.OK && !c.broken:
			e.Flaw = cmp.Or(e.Flaw, binlog.NotInflated)
		}
	}
	switch {
	case c.walker != nil:
		if !c.walker.Complete() {
			e.Flaw = cmp.Or(e.Flaw, binlog.Unwalkable)
		}
		if e.Counted = e.Flaw == ""; e.Counted {
			e.Rows, e.Images = c.walker.Rows, c.walker.Images
		}
	case e.Type.Kind() == binlog.KindTransactionPayload && s.inner.length > 0:
		e.Flaw = cmp.Or(e.Flaw, binlog.Malformed)
		c.of.report()
		s.inner.end(e.Flaw == binlog.Malformed)
	case e.Flaw == binlog.BadChecksum:
		e.Statement = binlog.Statement{}
	}
}
