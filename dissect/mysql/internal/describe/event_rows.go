package describe

import (
	"cmp"
	"fmt"
	"strconv"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/dissect/internal/wire"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/binlog"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/charset"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/proto"
	"github.com/pcapframes/pcapframes/internal/spell"
	"github.com/pcapframes/pcapframes/internal/sqltext"
)

func columnName(table *binlog.TableMap, i int) string {
	return cmp.Or(wire.Cut([]byte(table.Columns[i].Name), MaxName), "column "+strconv.Itoa(i+1))
}

var logTypeNames = map[uint8]string{
	binlog.TypeTimestamp2: "TIMESTAMP2", binlog.TypeDateTime2: "DATETIME2", binlog.TypeTime2: "TIME2", binlog.TypeTypedArray: "TYPED_ARRAY",
	binlog.TypeBlobCompressed: "BLOB_COMPRESSED", binlog.TypeVarcharCompressed: "VARCHAR_COMPRESSED",
}

func (t *tree) tableMap(table *binlog.TableMap) {
	t.number("table id", table.ID).next(6)
	t.text("table", []byte(table.String())).after(3, len(table.Database)+2+len(table.Name))
	if table.Columns == nil {
		t.add("columns", "one is of an unknown type")
		return
	}
	t.offset++
	added{tree: t}.lenenc()
	var columns []dissect.Field
	for i, c := range table.Columns {
		name := cmp.Or(logTypeNames[c.Type], proto.ValueType{Code: c.Type, Unsigned: c.Unsigned == proto.Yes}.String())
		columns = append(columns, dissect.Field{Name: columnName(table, i), Value: name, Offset: t.offset + i, Length: 1})
	}
	t.add("columns", strconv.Itoa(len(columns)), columns...).next(len(columns))
}

// rowsHeader gives what a row event says even without its table map.
func (t *tree) rowsHeader(e *binlog.Event) binlog.Rows {
	rows, ok := binlog.ParseRows(e.Type, e.Body)
	if e.Table != nil {
		t.text("table", []byte(e.Table.String())).at(binlog.HeaderLength, 6)
	}
	if ok {
		t.number("table id", rows.TableID).at(binlog.HeaderLength, 6)
		t.add("ends its statement", fmt.Sprint(rows.EndsStatement)).next(2)
	}
	return rows
}

func (t *tree) images(e *binlog.Event) {
	rows := t.rowsHeader(e)
	var images []dissect.Field
	for _, image := range e.Images {
		f := dissect.Field{Name: fmt.Sprintf("row %d", image.Row+1), Offset: int(image.Start), Length: int(image.End - image.Start)}
		if image.Second {
			f.Name += ", after"
		} else if e.Type.Kind() == binlog.KindUpdateRows {
			f.Name += ", before"
		}
		for _, cell := range image.Cells {
			value := t.m.spellLogged(&e.Table.Columns[cell.Column], &cell, isSecretColumn(e.Table, cell.Column))
			f.Children = append(f.Children, dissect.Field{Name: columnName(e.Table, cell.Column), Value: value, Offset: int(cell.Start), Length: int(cell.Length)})
		}
		images = append(images, f)
	}
	head := len(t.body)
	if e.Type.Compressed() {
		head = 0
	}
	t.add("rows", strconv.FormatInt(e.Rows, 10), moved(images, offsetIn(t.body, rows.Data), head)...).in(rows.Data)
}

// spellLogged spells the value of a row's column, or of a user variable.
func (o Options) spellLogged(column *binlog.Column, cell *binlog.Cell, secret bool) string {
	var text string
	switch {
	case cell.Null:
		return "NULL"
	case secret && !o.ShowSecrets:
		return maskedLiteral
	case column.Prefix == 0:
		if members, named := column.Members(cell.Value); named {
			return quote([]byte(members), o.MaxText)
		}
		return column.Literal(cell.Value)
	case column.Type == binlog.TypeJSON, column.Type == binlog.TypeTypedArray:
		j := binlog.JSONText{Limit: o.MaxText, Mask: o.maskJSON}
		text = wire.Cut(j.Spell(cell.Value, cell.Partial), o.MaxText)
	case column.Type == binlog.TypeBlobCompressed, column.Type == binlog.TypeVarcharCompressed:
		if len(cell.Value) > 0 && cell.Value[0] != 0 {
			return spell.Count(cell.Length, "compressed byte")
		}
		text = quote(o.plain(cell.Value[min(len(cell.Value), 1):], 0), o.MaxText)
	default:
		text = quote(o.plain(cell.Value, charset.OfCollation(column.Collation)), o.MaxText)
	}
	if cell.Length > uint64(o.MaxText) {
		text += " (" + spell.Count(cell.Length, "byte") + ")"
	}
	return text
}

func (o Options) maskJSON(key, text []byte) []byte {
	if !o.ShowSecrets && sqltext.IsSecretName(key) {
		return []byte(wire.Mask)
	}
	return o.plain(text, 0)
}
