// Package rules declares the rules about TCP and about the capture itself,
// which several stages raise. Each protocol declares its own.
package rules

import "github.com/pcapframes/pcapframes/dissect"

// All lists the rules of this package in the catalogue's order.
var All = []*dissect.Rule{Aborted, ConflictingData, WrongProtocol, Gap, Snaplen, OneSided, TruncatedFile, Unsupported, Limit, DissectorFault, Midstream}

// The causes of [Aborted].
const (
	CauseClosedFirst   = "closed_first"
	CauseGaveUp        = "gave_up"
	CauseStalledReader = "stalled_reader"
)

var Aborted = &dissect.Rule{
	ID:       "tcp.aborted",
	Severity: dissect.Warning,
	Title:    "A reset or close left a request unanswered",
	Meaning:  "One side ended the connection while a reply was still due. No framing rule was broken, so the reason lies outside the capture: a timeout, a kill, a crash or a firewall.",
	Example: `client  09 00 00 00 03 53 45 4c ...   a query
server  FIN                           and no reply`,
	Hint: `Look at the log and the timeouts of the side that closed, and of any proxy between the two. MySQL clients report this as "Lost connection to server during query" (2013), Zabbix as "connection reset by peer" or an empty response.`,
	Causes: []dissect.Cause{
		{ID: CauseClosedFirst, Meaning: "The server had closed before the request was complete.",
			Hint: `After a long silence, the client's pool keeps connections for longer than the server does: retire them sooner than wait_timeout, or test them before use. Otherwise look in the server's log for a shutdown, a KILL or a refused address. This explains "MySQL server has gone away" (2006), error 4031, and "broken pipe".`},
		{ID: CauseGaveUp, Meaning: "The client closed while its whole request was waiting.",
			Hint: `The client's timeout is shorter than the server took, or the client was stopped. Find out why the request was slow before raising the timeout. The server may have carried it out all the same, so a retry can repeat it. This explains a read timeout in the client's log, and "Aborted connection" or "cannot send response" in the server's.`},
		{ID: CauseStalledReader, Meaning: "The client's window had been shut for a second or more when the server cut the reply short.",
			Hint: `Make the client read the whole reply before it works on it, or ask for less at a time. For a MySQL client that must stream, raise net_write_timeout for its session. This explains "Got timeout writing communication packets" (1161) on the server, and "Lost connection to server during query" (2013) on the client.`},
	},
}

var ConflictingData = &dissect.Rule{
	ID:       "tcp.conflicting_data",
	Severity: dissect.Warning,
	Title:    "A retransmission differs from the first copy",
	Meaning:  "Two segments cover the same sequence numbers with different bytes, or a side sends bytes beyond its own FIN or RST. The first copy is the one examined; the receiver may have used the other.",
	Example: `seq 100  53 45 4c 45 43 54   the first copy
seq 100  53 45 4c 45 43 55   its last byte differs`,
	Hint: "Suspect a middlebox that rewrites payload, a faulty network card or a damaged capture. Capture at both ends and compare.",
}

var WrongProtocol = &dissect.Rule{
	ID:       "tcp.wrong_protocol",
	Severity: dissect.Info,
	Title:    "A MySQL or Zabbix port carries another protocol",
	Meaning:  "A connection to a port that is usual for MySQL or Zabbix speaks a protocol that is often reached by mistake. It is listed as other, and not examined.",
	Example:  `server, port 3306   HTTP/1.1 408 Request Timeout`,
	Hint:     "Check which program listens on the port, and the address and port that the client is given.",
	Causes: []dissect.Cause{
		{ID: "http", Meaning: "It speaks HTTP.",
			Hint: "If a MySQL or Zabbix client was meant to connect here, it has reached a web server or an HTTP proxy: check its host and port, and that any load balancer passes this port on as plain TCP. A MySQL client waits for a greeting that never comes, and reports a timeout or a lost connection."},
		{ID: "mysqlx", Meaning: "It speaks MySQL's X Protocol.",
			Hint: "Classic clients cannot talk to an X Protocol port, which is usually 33060. Check the server's port and mysqlx_port, and any port mapping in between."},
	},
}

var Gap = &dissect.Rule{
	ID:       "capture.gap",
	Severity: dissect.Warning,
	Title:    "Bytes that were sent are missing from the capture",
	Meaning:  "Sequence or acknowledgment numbers show bytes that no frame holds, or a pcapng file counts packets that were dropped. Decoding resumes at the next message that can be recognised, and nothing that touches the gap is held against a peer.",
	Example: `seq 1000, 500 bytes
seq 2000, 500 bytes   bytes 1500 to 1999 never appear`,
	Hint: `The capture lost them, not the peers. If tcpdump printed "packets dropped by kernel", give it a larger buffer (-B 65536) and a narrower filter; on a mirror port, check for oversubscription.`,
}

var Snaplen = &dissect.Rule{
	ID:       "capture.snaplen",
	Severity: dissect.Warning,
	Title:    "Frames were cut short when they were captured",
	Meaning:  "The capture keeps only the start of each frame. The remainder is treated as a gap.",
	Example:  `frame of 1514 bytes, 200 captured   1314 bytes of payload are missing`,
	Hint:     "Capture whole frames: tcpdump -s 0.",
}

var OneSided = &dissect.Rule{
	ID:       "capture.one_sided",
	Severity: dissect.Warning,
	Title:    "Only one direction of a connection was captured",
	Meaning:  "One side acknowledges bytes of which the capture holds no frame. Its own messages are listed, but outcomes and latencies are unknown.",
	Example: `client  seq 1, ack 1      a request
client  seq 40, ack 900   899 bytes came back unseen`,
	Hint: `Filter with "port 3306" rather than "dst port 3306", mirror both directions, and where routing is asymmetric capture with -i any.`,
}

var TruncatedFile = &dissect.Rule{
	ID:       "capture.truncated_file",
	Severity: dissect.Warning,
	Title:    "The file is cut short or damaged",
	Meaning:  "A record of the capture file is incomplete or impossible. Everything before it is examined, and nothing after it.",
	Example: `record header   declares 1514 bytes
212 bytes       then the file ends`,
	Hint: "Stop tcpdump with Ctrl-C or SIGTERM rather than SIGKILL, copy the file only after that, and check that the disk was not full.",
}

var Unsupported = &dissect.Rule{
	ID:       "capture.unsupported",
	Severity: dissect.Warning,
	Title:    "Frames of a kind that is not decoded",
	Meaning:  "Some frames have a link type or headers that cannot be decoded, so any TCP inside them is not examined. Frames that are known not to be TCP, such as ARP or DNS, do not count.",
	Example:  `link type 127   802.11 with a radiotap header`,
	Hint:     "Capture on one of the two hosts, on its Ethernet or loopback interface or with tcpdump -i any.",
}

var Limit = &dissect.Rule{
	ID:       "capture.limit",
	Severity: dissect.Warning,
	Title:    "One of the analyzer's limits was reached",
	Meaning:  "Everything that grows with the input has a limit. The finding names the one that was reached and what went unexamined because of it.",
	Example:  `9 tunnel headers in one frame   the frame is skipped`,
	Hint:     "The peers are not at fault. docs/limits.md lists the limits; a capture narrowed to fewer hosts or a shorter time stays under most of them.",
}

var DissectorFault = &dissect.Rule{
	ID:       "capture.dissector_fault",
	Severity: dissect.Warning,
	Title:    "The analyzer failed on one connection",
	Meaning:  "A defect in pcapframes stopped the decoding of this connection. The rest of it is not examined; other connections are not affected.",
	Example:  `frame 12   the dissector stops; frames 13 on are only counted`,
	Hint:     "The peers are not at fault. Save the connection with pcapframes extract and report it to the maintainers.",
}

var Midstream = &dissect.Rule{
	ID:       "capture.midstream",
	Severity: dissect.Info,
	Title:    "The connection's opening was not captured",
	Meaning:  "Protocol, roles and options are inferred from the bytes, and no error is raised that rests on such a guess.",
	Example:  `client  0f 00 00 00 03 53 45 4c ...   a query, with no SYN before it`,
	Hint:     "To see logins and prepared statements too, start the capture before the clients connect, or recycle the connection pool while it runs.",
}
