package record

import (
	"net/netip"
	"time"

	"github.com/pcapframes/pcapframes/dissect"
)

// Place is the connection that a record belongs to. With --join, File is the
// file that holds the record's frame.
type Place struct {
	// The capture's path, or `-` for standard input. With `--join`, the file that holds the record's frame.
	File string `json:"file"`
	// The connection's number in its file, from 0: Wireshark's `tcp.stream`.
	Stream int64 `json:"stream"`
	// `mysql`, `zabbix`, `other`, or `none` for a connection without payload.
	Protocol string `json:"protocol" values:"mysql zabbix other none"`
	// Address and port of the end that connected, as `10.0.0.7:51234` or `[::1]:51234`.
	Client netip.AddrPort `json:"client"`
	// Address and port of the end that accepted.
	Server netip.AddrPort `json:"server"`
}

// Connection is one TCP connection.
type Connection struct {
	Place
	// The first frame's time.
	Time time.Time `json:"time,omitzero"`
	// The first frame.
	Frame int64 `json:"frame"`
	// From the first frame to the last.
	DurationUS *int64 `json:"duration_us,omitempty"`
	// Frames in both directions.
	Frames int64 `json:"frames"`
	// TCP payload from the client.
	ClientBytes int64 `json:"client_bytes"`
	// TCP payload from the server.
	ServerBytes int64 `json:"server_bytes"`
	// True if the opening was not captured, so that the roles are inferred.
	Midstream bool `json:"midstream,omitempty"`
	// `closed`, `reset`, `refused`, `unanswered` (a SYN without a reply), `reused` (a new connection took its ports),
	// `expired` (a limit ended it) or `open` (at the end of the capture).
	End string `json:"end" values:"closed reset refused unanswered reused expired open"`
	// The side that closed, reset or refused it.
	EndedBy string `json:"ended_by,omitempty" values:"client server"`
	// Whether it uses TLS.
	TLS bool `json:"tls"`
	// The version agreed on.
	TLSVersion string `json:"tls_version,omitempty"`
	// The cipher suite agreed on.
	TLSSuite string `json:"tls_suite,omitempty"`
	// The name that the client asked for.
	TLSServerName string `json:"tls_server_name,omitempty"`
	// The alerts that could be read.
	TLSAlerts []string `json:"tls_alerts,omitempty"`
	// True if the keys at hand opened its TLS.
	Decrypted bool `json:"decrypted,omitempty"`
	// `zlib` or `zstd`.
	Compression string `json:"compression,omitempty" values:"zlib zstd"`
	// The MySQL user.
	User string `json:"user,omitempty"`
	// The MySQL database.
	Database string `json:"database,omitempty"`
	// The version that the server announced.
	ServerVersion string `json:"server_version,omitempty"`
	// Its messages.
	Messages int64 `json:"messages"`
	// Its exchanges.
	Exchanges int64 `json:"exchanges"`
	// Its findings of severity `error`.
	Errors int64 `json:"errors"`
	// Its findings of severity `warning`.
	Warnings int64 `json:"warnings"`
	// Its payload that no rule was checked on.
	BytesNotExamined int64 `json:"bytes_not_examined"`
	// What an `other` connection speaks, if that is known: `http`, or `mysqlx` (MySQL's X Protocol).
	LooksLike string `json:"looks_like,omitempty" values:"http mysqlx"`
	// The `stream` that it repeats, as on both sides of a NAT. A copy adds no message, exchange, finding or bytes to
	// any total.
	CopyOf *int64 `json:"copy_of,omitempty"`
	// The MySQL server's number for it, as `KILL` takes it.
	ConnectionID uint64 `json:"connection_id,omitempty"`
	// The client's driver, from its connection attributes.
	Driver string `json:"driver,omitempty"`
	// That driver's version.
	DriverVersion string `json:"driver_version,omitempty"`
	// The client's program, from its connection attributes.
	Program string `json:"program,omitempty"`
	// The authentication plugin that was used last.
	AuthPlugin string `json:"auth_plugin,omitempty"`
	// Whether a MySQL client sent COM_QUIT.
	Quit *bool `json:"quit,omitempty"`
	// The shortest round trip between the two ends in microseconds, wherever it was captured.
	RTTUS *int64 `json:"rtt_us,omitempty"`
	// Segments that were sent again, without keep-alives, window probes and copies made by the capture.
	Retransmissions int64 `json:"retransmissions"`
	// Microseconds for which a receive window was shut.
	StalledUS int64 `json:"stalled_us"`
}

// Message is one logical payload, inflated and joined from its packets.
type Message struct {
	Place
	// Its number in the connection, from 1.
	Message int64 `json:"message"`
	// The sender: `client` or `server`, by TCP role.
	From string `json:"from" values:"client server"`
	// The time of `frame`.
	Time time.Time `json:"time,omitzero"`
	// The frame where it begins.
	Frame int64 `json:"frame"`
	// The frame where it ends.
	LastFrame int64 `json:"last_frame"`
	// With `--join`, the file that holds `last_frame`, if it is another.
	LastFile string `json:"last_file,omitempty"`
	// Where its first header or envelope begins in the sender's bytes, from 0. Inside TLS, decrypted bytes count.
	Offset int64 `json:"offset"`
	// A short name for what it is, such as `row`.
	Kind string `json:"kind"`
	// Bytes of payload, inflated and without headers.
	Length int64 `json:"length"`
	// Packets that carried it; an empty terminator counts.
	Packets int `json:"packets"`
	// Whether it was sent compressed.
	Compressed bool `json:"compressed"`
	// Its content in a line, for people.
	Summary string `json:"summary"`
	// The code of a MySQL ERR; a progress report has none.
	ErrorCode int `json:"error_code,omitempty"`
	// True if it never ended, or bytes of it are missing.
	Incomplete bool `json:"incomplete,omitempty"`
	// Only from `show --message`: the packets and envelopes that carried it.
	Carriers []Carrier `json:"carriers,omitempty"`
	// Only from `show --message`: its fields, as a tree.
	Fields []Field `json:"fields,omitempty"`
	// Only from `show --message`: its first bytes in base64, with secrets masked.
	Head []byte `json:"head,omitempty"`
}

// Carrier is a packet or an envelope that held part of a message.
type Carrier struct {
	// `packet` or `envelope`.
	Kind string `json:"kind" values:"packet envelope"`
	// The file that holds `frame`.
	File string `json:"file"`
	// The frame where it begins.
	Frame int64 `json:"frame"`
	// The frame where it ends.
	LastFrame int64 `json:"last_frame"`
	// With `--join`, the file that holds `last_frame`, if it is another.
	LastFile string `json:"last_file,omitempty"`
	// Where it begins in the sender's bytes.
	Offset int64 `json:"offset"`
	// Its header in hex, such as `01 00 00 00`.
	Header string `json:"header"`
	// Its header in words.
	Meaning string `json:"meaning"`
}

// Field is one node of a message's tree of fields.
type Field struct {
	// The field's name.
	Name string `json:"name"`
	// Its value, as text.
	Value string `json:"value,omitempty"`
	// The fields inside it, in the same form.
	Children []Field `json:"children,omitempty"`
	// Where its bytes begin in `head`, if that is not 0.
	Offset int `json:"offset,omitempty"`
	// How many they are, if it has any of its own there.
	Length int `json:"length,omitempty"`
}

// Exchange is a request with its whole reply, if any. A MySQL login is one too.
type Exchange struct {
	Place
	// The number of the request's message.
	Message int64 `json:"message"`
	// The time of `frame`.
	Time time.Time `json:"time,omitzero"`
	// The frame where the request begins.
	Frame int64 `json:"frame"`
	// A MySQL command such as `COM_QUERY`, `login`, a Zabbix `request` value, or `passive check`.
	Command string `json:"command"`
	// The SQL as sent, the prepared text on an execute, or a Zabbix item key.
	Query string `json:"query,omitempty"`
	// The values given to a prepared statement, as SQL literals.
	Parameters []string `json:"parameters,omitempty"`
	// `ok`, `error`, `no_reply` (none is due), `unanswered` (the connection or the capture ended first) or `unknown`
	// (the capture lacks the bytes that would tell).
	Status dissect.Status `json:"status" values:"ok error no_reply unanswered unknown"`
	// From the request's last byte to the reply's last byte.
	DurationUS *int64 `json:"duration_us,omitempty"`
	// Rows returned, over all result sets.
	Rows *int64 `json:"rows,omitempty"`
	// Rows changed, as the server counts them.
	AffectedRows *uint64 `json:"affected_rows,omitempty"`
	// MySQL's error code.
	ErrorCode int `json:"error_code,omitempty"`
	// The peer's words for the error.
	Error string `json:"error,omitempty"`
	// The Zabbix host that the request names.
	Host string `json:"host,omitempty"`
	// Values that Zabbix accepted.
	Processed *int64 `json:"processed,omitempty"`
	// Values that Zabbix refused.
	Failed *int64 `json:"failed,omitempty"`
	// What the capture leaves open, such as a missed prepare, or why a client must ask again, as after a Zabbix
	// redirect.
	Note string `json:"note,omitempty"`
	// The MySQL user as of this request, or the one that a login asks for.
	User string `json:"user,omitempty"`
	// The default database as of this request.
	Database string `json:"database,omitempty"`
	// The SQL without its literals, or the name of a command or request, as in `stats`.
	Shape string `json:"shape,omitempty"`
	// Whether a transaction is open after it, where the reply says so. An ERR does not.
	InTransaction *bool `json:"in_transaction,omitempty"`
	// From the request's last byte to the reply's first byte.
	FirstByteUS *int64 `json:"first_byte_us,omitempty"`
	// The frame where the reply ends.
	LastFrame int64 `json:"last_frame,omitempty"`
	// With `--join`, the file of `last_frame` if it is not `file`.
	LastFile string `json:"last_file,omitempty"`
}
