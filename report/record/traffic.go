package record

import (
	"net/netip"
	"time"

	"github.com/pcapframes/pcapframes/dissect"
)

// Place is the connection that a record belongs to. With --join, File is the
// file that holds the record's frame.
type Place struct {
	File     string         `json:"file"`
	Stream   int64          `json:"stream"`
	Protocol string         `json:"protocol"`
	Client   netip.AddrPort `json:"client"`
	Server   netip.AddrPort `json:"server"`
}

// Connection is one TCP connection.
type Connection struct {
	Place
	Time          time.Time `json:"time,omitzero"`
	Frame         int64     `json:"frame"`
	DurationUS    *int64    `json:"duration_us,omitempty"`
	Frames        int64     `json:"frames"`
	ClientBytes   int64     `json:"client_bytes"`
	ServerBytes   int64     `json:"server_bytes"`
	Midstream     bool      `json:"midstream,omitempty"`
	End           string    `json:"end"` // closed, reset, refused, unanswered, reused, expired or open
	EndedBy       string    `json:"ended_by,omitempty"`
	TLS           bool      `json:"tls"`
	TLSVersion    string    `json:"tls_version,omitempty"`
	TLSSuite      string    `json:"tls_suite,omitempty"`
	TLSServerName string    `json:"tls_server_name,omitempty"`
	TLSAlerts     []string  `json:"tls_alerts,omitempty"`
	Decrypted     bool      `json:"decrypted,omitempty"`
	Compression   string    `json:"compression,omitempty"`
	User          string    `json:"user,omitempty"`
	Database      string    `json:"database,omitempty"`
	ServerVersion string    `json:"server_version,omitempty"`
	Messages      int64     `json:"messages"`
	Exchanges     int64     `json:"exchanges"`
	Errors        int64     `json:"errors"`
	Warnings      int64     `json:"warnings"`

	BytesNotExamined int64 `json:"bytes_not_examined"`

	LooksLike string `json:"looks_like,omitempty"` // what an "other" connection speaks: http or mysqlx
	CopyOf    *int64 `json:"copy_of,omitempty"`    // the stream that it repeats, as on both sides of a NAT

	ConnectionID  uint64 `json:"connection_id,omitempty"`
	Driver        string `json:"driver,omitempty"`
	DriverVersion string `json:"driver_version,omitempty"`
	Program       string `json:"program,omitempty"`
	AuthPlugin    string `json:"auth_plugin,omitempty"`
	Quit          *bool  `json:"quit,omitempty"` // for MySQL that could be read

	RTTUS           *int64 `json:"rtt_us,omitempty"` // the whole round trip, wherever it was captured
	Retransmissions int64  `json:"retransmissions"`  // not copies made by the capture
	StalledUS       int64  `json:"stalled_us"`       // with a receive window shut
}

// Message is one logical payload.
type Message struct {
	Place
	Message    int64     `json:"message"`
	From       string    `json:"from"`
	Time       time.Time `json:"time,omitzero"`
	Frame      int64     `json:"frame"`
	LastFrame  int64     `json:"last_frame"`
	LastFile   string    `json:"last_file,omitempty"` // with --join, if LastFrame is not in File
	Offset     int64     `json:"offset"`
	Kind       string    `json:"kind"`
	Length     int64     `json:"length"`
	Packets    int       `json:"packets"`
	Compressed bool      `json:"compressed"`
	Summary    string    `json:"summary"`
	ErrorCode  int       `json:"error_code,omitempty"`
	Incomplete bool      `json:"incomplete,omitempty"`

	// Only in the one message that `show --message` takes apart.
	Carriers []Carrier `json:"carriers,omitempty"`
	Fields   []Field   `json:"fields,omitempty"`
	Head     []byte    `json:"head,omitempty"`
}

// Carrier is a packet or an envelope that held part of a message.
type Carrier struct {
	Kind      string `json:"kind"`
	File      string `json:"file"`
	Frame     int64  `json:"frame"`
	LastFrame int64  `json:"last_frame"`
	LastFile  string `json:"last_file,omitempty"`
	Offset    int64  `json:"offset"`
	Header    string `json:"header"` // in hex, as "01 00 00 00"
	Meaning   string `json:"meaning"`
}

// Field is one node of a message's tree of fields.
type Field struct {
	Name     string  `json:"name"`
	Value    string  `json:"value,omitempty"`
	Children []Field `json:"children,omitempty"`
}

// Exchange is a request with its outcome.
type Exchange struct {
	Place
	Message      int64          `json:"message"`
	Time         time.Time      `json:"time,omitzero"`
	Frame        int64          `json:"frame"`
	Command      string         `json:"command"`
	Query        string         `json:"query,omitempty"`
	Parameters   []string       `json:"parameters,omitempty"`
	Status       dissect.Status `json:"status"`
	DurationUS   *int64         `json:"duration_us,omitempty"`
	Rows         *int64         `json:"rows,omitempty"`
	AffectedRows *uint64        `json:"affected_rows,omitempty"`
	ErrorCode    int            `json:"error_code,omitempty"`
	Error        string         `json:"error,omitempty"`
	Host         string         `json:"host,omitempty"`
	Processed    *int64         `json:"processed,omitempty"`
	Failed       *int64         `json:"failed,omitempty"`
	Note         string         `json:"note,omitempty"`

	User          string `json:"user,omitempty"`
	Database      string `json:"database,omitempty"`
	Shape         string `json:"shape,omitempty"`
	InTransaction *bool  `json:"in_transaction,omitempty"`
	FirstByteUS   *int64 `json:"first_byte_us,omitempty"`
	LastFrame     int64  `json:"last_frame,omitempty"`
	LastFile      string `json:"last_file,omitempty"` // with --join, if LastFrame is not in File
}

// Stat is the exchanges of one query shape or Zabbix request.
type Stat struct {
	Protocol string `json:"protocol"`
	Shape    string `json:"shape"`
	Count    int64  `json:"count"`
	Errors   int64  `json:"errors"`
	Rows     int64  `json:"rows"`
	TotalUS  int64  `json:"total_us"`
	P50US    *int64 `json:"p50_us,omitempty"`
	P95US    *int64 `json:"p95_us,omitempty"`
	P99US    *int64 `json:"p99_us,omitempty"`
	MaxUS    *int64 `json:"max_us,omitempty"`
}
