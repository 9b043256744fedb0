package dissect

import "time"

// Message is one logical payload, inflated and joined from its packets.
//
// Text in this and the other records comes from the wire: it is cut and masked
// as [Config] says, but may hold control characters and invalid UTF-8.
type Message struct {
	Number     int64 // from 1 in its connection, in the order that messages begin
	From       Side
	At         Position // of its first header, or of the envelope that holds it
	LastFrame  Frame
	Kind       string // a short lower-case name, such as "row"
	Length     int64  // inflated, without headers
	Packets    int    // an empty terminator counts
	Compressed bool
	Incomplete bool // it never ended, or bytes are missing
	Summary    string
	ErrorCode  int           // of a MySQL ERR
	Failure    bool          // it reports an error to the peer
	Latency    time.Duration // for part of a reply, the time since the request ended
	Detail     *Detail       // only as [Config.Inspect] and [Config.ResultFields] ask
}

// Detail is a message taken apart.
type Detail struct {
	Carriers []Carrier
	Fields   []Field
	Head     []byte // the payload's first bytes, with '*' in place of secrets
}

// Carrier is a packet or an envelope that held part of a message.
type Carrier struct {
	Kind      string // "packet" or "envelope"
	At        Position
	LastFrame Frame
	Header    []byte
	Meaning   string // the header in words, such as "length 5, sequence 0"
}

// Field is one node of a message's tree of fields.
type Field struct {
	Name, Value string
	Children    []Field
	// Offset and Length are its bytes in [Detail.Head]. Length is 0 if it has none of its own there.
	Offset, Length int
}

// Exchange is a request with its whole reply, if any. A pointer is nil where
// its field does not apply.
type Exchange struct {
	At         Position // of the request
	Message    int64    // the request's number
	Command    string
	Query      string   // SQL, or a Zabbix item key
	Parameters []string // of a prepared statement, as SQL literals
	Status     Status
	Duration   *time.Duration // from the request's last byte to the reply's
	Note       string         // what the capture leaves open, such as a missed prepare

	Rows         *int64
	AffectedRows *uint64
	ErrorCode    int
	Error        string

	Host      string
	Processed *int64
	Failed    *int64

	User, Database string         // as of the request
	InTransaction  *bool          // after it
	FirstByte      *time.Duration // from the request's last byte to the reply's first
	LastFrame      Frame          // of a reply that has ended
}

// Status is the outcome of an exchange.
type Status string

const (
	StatusOK         Status = "ok"
	StatusError      Status = "error"
	StatusNoReply    Status = "no_reply"   // none is due
	StatusUnanswered Status = "unanswered" // one is due, and the connection or the capture ended first
	StatusUnknown    Status = "unknown"    // the capture lacks the bytes that would tell
)
