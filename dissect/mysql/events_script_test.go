package mysql

import (
	"fmt"
	"hash/crc32"
	"slices"
	"strings"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/binlog"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/proto"
	"github.com/pcapframes/pcapframes/internal/facts"
)

// logged is a binlog event without its header.
type logged struct {
	code byte
	body []byte
}

// bytes adds the header, and a checksum if the log has those.
func (e logged) bytes(checksum bool) []byte {
	size := uint64(binlog.HeaderLength + len(e.body))
	if checksum {
		size += binlog.ChecksumLength
	}
	b := slices.Concat(le(1700000000, 4), []byte{e.code}, le(1, 4), le(size, 4), le(1000+size, 4), le(0, 2), e.body)
	if checksum {
		b = append(b, le(uint64(crc32.ChecksumIEEE(b)), 4)...)
	}
	return b
}

// payload is the message of an event with a checksum.
func (e logged) payload() []byte { return append([]byte{proto.OKMarker}, e.bytes(true)...) }

// spoilt has one bit of the body wrong.
func (e logged) spoilt() []byte {
	b := e.payload()
	b[len(b)-binlog.ChecksumLength-1] ^= 1
	return b
}

func formatDescription(algorithm byte) logged {
	return logged{15, slices.Concat(le(4, 2), []byte("8.4.0"), make([]byte, 45+4), []byte{binlog.HeaderLength}, make([]byte, 41), []byte{algorithm})}
}

func rotateTo(file string) logged { return logged{4, append(le(4, 8), file...)} }

func mariaDBGTID(n uint64) logged { return logged{162, append(le(n, 8), make([]byte, 11)...)} }

func queryEvent(sql string) logged {
	return logged{2, slices.Concat(make([]byte, 8), []byte{4}, make([]byte, 4), []byte("shop\x00"+sql))}
}

// tableMap is of three columns: an INT, and two LONGBLOBs.
func tableMap(database, name string) logged {
	return logged{19, slices.Concat(le(7, 8), values(database), []byte{0}, values(name), unhex("00 03 03fcfc 02 0404 07"))}
}

func rowImages(texts ...string) (b []byte) {
	for i, text := range texts {
		b = slices.Concat(b, []byte{2}, le(uint64(i), 4), le(uint64(len(text)), 4), []byte(text))
	}
	return b
}

// writeRows has a row for each text, which is its last column. It ends its statement.
func writeRows(texts ...string) logged {
	return logged{30, slices.Concat(le(7, 6), unhex("0100 0200 03 07"), rowImages(texts...))}
}

// packed is what stands for data in MariaDB's compressed events.
func packed(data []byte) []byte {
	n := len(data)
	return append([]byte{0x84, byte(n >> 24), byte(n >> 16), byte(n >> 8), byte(n)}, deflated(data)...)
}

func compressedRows(texts ...string) logged {
	return logged{166, slices.Concat(le(7, 6), unhex("0100 03 07"), packed(rowImages(texts...)))}
}

func transactionPayload(events ...logged) logged {
	var inner []byte
	for _, e := range events {
		inner = append(inner, e.bytes(false)...)
	}
	data := zstdEncoder.EncodeAll(inner, nil)
	field := func(id byte, n int) []byte { return append([]byte{id}, values(string(lenenc(n)))...) }
	return logged{40, slices.Concat(field(2, binlog.PayloadZstd), field(3, len(inner)), field(1, len(data)), []byte{0}, data)}
}

var (
	orders = tableMap("shop", "orders")
	commit = logged{16, le(9, 8)}
)

// dumping returns a script whose dump has begun, in a log with checksums.
func dumping(caps proto.Capabilities) *script {
	return connect(caps).command(unhex("12 04000000 0000 02000000")).log(rotateTo("bin.1"), formatDescription(1))
}

// log sends each event in a frame of its own.
func (s *script) log(events ...logged) *script {
	for _, e := range events {
		s.reply(e.payload())
	}
	return s
}

// listEvents spells them all but the two with which a dump begins, and returns the verdict too.
func (s *script) listEvents(room *dissect.Budget, cut func(int) int) (listed []string, verdict string) {
	var o outcome
	d := New(&dissect.Config{OnFinding: func(f dissect.Finding) { o.Findings = append(o.Findings, f) }}, dissect.Origin{Midstream: s.late})
	d.(facts.BinlogSource).ObserveEvents(&facts.EventObserver{Contents: true, Room: room, Receive: func(e *facts.Event) {
		words := []string{e.Kind, e.GTID, e.Table, e.Query}
		if e.Rows != nil {
			words = append(words, fmt.Sprint(*e.Rows))
		}
		if e.Kind == "heartbeat" {
			words = append(words, fmt.Sprint(e.LogFile, ":", e.Position))
		}
		if e.Note != "" {
			words = append(words, "("+e.Note+")")
		}
		listed = append(listed, strings.Join(strings.Fields(strings.Join(words, " ")), " "))
	}})
	if s.play(d, cut); !s.late {
		listed = listed[min(2, len(listed)):]
	}
	return listed, o.verdict()
}
