package blame

import (
	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/dissect/internal/inflate"
)

var Rules = []*dissect.Rule{
	missingTerminator, strayTerminator, badSequence, badCompressedSequence, badCompression, uncompressedLengthMismatch,
	truncatedPacket, packetTooLarge, unknownCommand, malformedMessage, badEventChecksum, awaitingTerminator, cleartextPassword,
	misnumberedError, missingField, unexpectedMessage,
}

const (
	causeLengthOverflow = "length_overflow"
	causeHTTP           = "http"
	causeXProtocol      = "x_protocol"
	causeReplyTooMany   = "reply_too_many"
	causeFileNotAllowed = "file_not_allowed"
	causeShortSplit     = "short_split"
	causeEarlyCommand   = "early_command"
	causeSessionState   = "session_state"
	causePluginName     = "plugin_name"
	causeParameterTypes = "parameter_types"
)

var missingTerminator = &dissect.Rule{
	ID:       "mysql.missing_terminator",
	Severity: dissect.Error,
	Title:    "No shorter packet ends a message after a full one",
	Meaning:  "A packet of 0xffffff bytes means that the message goes on, so a message whose length is a multiple of 0xffffff must end with an empty packet. The rule is raised when the sender closes instead, when the receiver gives up after at least 250 ms, when a new command begins, or when a row is complete by its own lengths and another packet follows.",
	Example: `ff ff ff 00  03 53 45 4c ...   16,777,215 bytes: to be continued
00 00 00 01                    the terminator that is due
01 00 00 00  0e                wrong: a new command in its place`,
	Hint: `Fix or upgrade the sender's driver or proxy: its loop must send another packet after every full one (>= 0xffffff, not >), even if no bytes are left. Until then, changing the message's length by one byte avoids it. This explains a query that hangs until "Got timeout reading communication packets" (1159), "Got packets out of order" (1156) or "Lost connection to server during query" (2013).`,
}

var strayTerminator = &dissect.Rule{
	ID:       "mysql.stray_terminator",
	Severity: dissect.Error,
	Title:    "An empty packet continues a message that had ended",
	Meaning:  "Any packet shorter than 0xffffff bytes ends its message. An empty one after that is read as the start of the next. Empty packets are right only after a full packet, at the end of a LOCAL INFILE upload, and as authentication data.",
	Example: `ff ff ff 00  03 53 45 4c ...   a full packet
05 00 00 01  20 46 52 4f 4d    a shorter one: the message ends
00 00 00 02                    wrong: nothing is left to end`,
	Hint: `Fix or upgrade the sender's driver: it must add the empty packet only when the last one held exactly 0xffffff bytes. The statement itself may have run. This explains "Got packets out of order" (1156) on the command after a large one.`,
}

var badSequence = &dissect.Rule{
	ID:       "mysql.bad_sequence",
	Severity: dissect.Error,
	Title:    "A packet has the wrong sequence id",
	Meaning:  "The greeting and each command start at 0, and every further packet of the exchange, in either direction, takes the next id, wrapping after 255. Pipelined replies are numbered from their own requests. An ERR may have any id, and ids inside envelopes or in a semi-synchronous binlog stream are not checked.",
	Example: `client  01 00 00 00  0e       a command starts at 0
server  07 00 00 01  00 ...   its reply goes on with 1
client  01 00 00 02  0e       wrong: a new command, so 0 again`,
	Hint: `Look for a connection that two threads or forked processes share, and for a driver or proxy that does not restart its count with each command. This explains "Got packets out of order" (1156) on the server, and "Packets out of order" or "commands out of sync" in drivers.`,
	Causes: []dissect.Cause{
		{ID: causeShortSplit, Meaning: "The sender split a message below 0xffffff bytes, so its second piece is read as a command.",
			Hint: `Fix or upgrade the sender's driver: every packet but a message's last must hold exactly 0xffffff (16,777,215) bytes. The first piece was run as a statement of its own. This explains a syntax error followed by "Got packets out of order" (1156) on large statements.`},
		{ID: causeEarlyCommand, Meaning: "A command was sent behind the login, and the server wanted more authentication data first.",
			Hint: `Make the client or health check wait for the login's outcome, or give its account the plugin that it offers and no password, so that the server asks nothing more. This explains "Got packets out of order" (1156) from a load balancer's check.`},
	},
}

var badCompressedSequence = &dissect.Rule{
	ID:       "mysql.bad_compressed_sequence",
	Severity: dissect.Error,
	Title:    "An envelope has the wrong sequence id",
	Meaning:  "With compression, receivers check the envelopes' ids rather than the packets'. They restart at 0 with each command and count on through the reply. Whatever follows the envelope that completes a command begins a new one, even if it is empty.",
	Example: `05 00 00 00 00 00 00  01 00 00 00 0e   a ping in envelope 0
05 00 00 04 00 00 00  01 00 00 00 0e   wrong: id 4 on a new command`,
	Hint: `Fix or upgrade the sender's driver or proxy: it must reset the compressed sequence id with each command, and send no envelope after a command's last byte. Turning compression off avoids it. This explains "Got packets out of order" (1156) on compressed connections only.`,
}

var badCompression = &dissect.Rule{
	ID:       "mysql.bad_compression",
	Severity: dissect.Error,
	Title:    "An envelope's body does not inflate",
	Meaning:  "If an envelope declares an uncompressed length other than 0, its body must be one complete zlib stream (RFC 1950), or a zstd frame if the login agreed on that.",
	Example: `1e 00 00 00 1e 01 00  78 9c ...   a zlib stream
18 00 00 00 1e 01 00  93 62 ...   wrong: deflate without its header`,
	Hint: `Fix the sender: each body is compressed on its own and finished, in the format that the login agreed on. Turning compression off avoids it. This explains "Couldn't uncompress communication packet" (1157).`,
	Causes: []dissect.Cause{
		{ID: inflate.CauseRawDeflate, Meaning: "The body is deflate data without zlib's header and checksum.",
			Hint: `Use zlib's compress() rather than raw deflate: no negative window bits, deflateRaw, nowrap or DeflateStream. This explains "Couldn't uncompress communication packet" (1157), or a close without a word.`},
		{ID: inflate.CauseNotCompressed, Meaning: "The body is ordinary packets.",
			Hint: `Once compression is agreed every packet needs an envelope, and one that is sent as it is must declare an uncompressed length of 0. This explains "Couldn't uncompress communication packet" (1157), or a first query that hangs.`},
		{ID: inflate.CauseGzip, Meaning: "The body has a gzip header.",
			Hint: `Use zlib's compress() rather than gzip. This explains "Couldn't uncompress communication packet" (1157).`},
		{ID: inflate.CauseChecksum, Meaning: "The body inflates, but not to the bytes that its checksum covers.",
			Hint: `Look for a buffer that the sender reuses while it is being sent, and for hardware that corrupts data on the way. This explains "Couldn't uncompress communication packet" (1157).`},
	},
}

var uncompressedLengthMismatch = &dissect.Rule{
	ID:       "mysql.uncompressed_length_mismatch",
	Severity: dissect.Error,
	Title:    "An envelope inflates to another size than declared",
	Meaning:  "The last three bytes of an envelope's header are the exact length of its contents, packet headers included. Receivers written in C tolerate a value that is too large; others, and all of them for one too small, do not.",
	Example: `1e 00 00 00 1e 01 00  78 9c ...   declares 286, inflates to 286
1e 00 00 00 1a 01 00  78 9c ...   wrong: the 4-byte header is left out`,
	Hint: `Fix the sender: declare the number of bytes that were given to the compressor. This explains "Couldn't uncompress communication packet" (1157), and traffic that works against the server but not through a proxy or with a strict driver.`,
}

var truncatedPacket = &dissect.Rule{
	ID:       "mysql.truncated_packet",
	Severity: dissect.Error,
	Title:    "The sender closed inside a packet",
	Meaning:  "A header promises a number of bytes, and the sender ended the connection before all were sent. It is not raised if the peer had stopped reading, closed, quit or sent an ERR first, or may have done so unseen.",
	Example: `f4 01 00 00  03 53 45 4c 45 43 54 20 31   declares 500 bytes, sends 9
FIN`,
	Hint: `Find out why the sender stopped: a crash, a kill, or a length that counts more than it sends. This explains "Got an error reading communication packets" (1158) and "Aborted connection" on the server, and "Lost connection to server during query" (2013) on the client.`,
}

var packetTooLarge = &dissect.Rule{
	ID:       "mysql.packet_too_large",
	Severity: dissect.Error,
	Title:    "A message is larger than max_allowed_packet",
	Meaning:  "The server answered with error 1153, or a message is over the limit given with --max-allowed-packet, or over 1 GiB, which no setting allows. The limit applies to the whole message, however many packets carry it.",
	Example: `client  00 00 60 00  03 49 4e 53 ...   a query of 6 MiB
server  3c 00 00 01  ff 81 04 ...      ERR 1153, while it still sends`,
	Hint: `Send less at once (smaller batches, or a large value in pieces as long data), or raise max_allowed_packet on both the server and the client. This explains "Got a packet bigger than 'max_allowed_packet' bytes" (1153), which clients often see only as "server has gone away" (2006) or a broken pipe.`,
}

var unknownCommand = &dissect.Rule{
	ID:       "mysql.unknown_command",
	Severity: dissect.Error,
	Title:    "The client sent a command that does not exist",
	Meaning:  "A command's first byte is none that a client may send, or the command is empty, and the server refused it or closed. A real command that an older server lacks is no violation, and neither is an extension that the server accepts.",
	Example: `01 00 00 00  0e   COM_PING
01 00 00 00  10   wrong: COM_DELAYED_INSERT, internal to the server`,
	Hint: `Check the first byte that the driver writes: SQL needs 0x03 before it, and COM_PING is 0x0e, not the 0x10 of some documentation. This explains "Unknown command" (1047).`,
}

var malformedMessage = &dissect.Rule{
	ID:       "mysql.malformed_message",
	Severity: dissect.Error,
	Title:    "A payload cannot be what its place demands",
	Meaning:  "A reply does not have the form that its request and the agreed capabilities call for, a row does not match its columns, a reply comes unasked, or a command lacks fields and the server refuses it. Payloads are judged only on connections that were captured from their greeting without loss.",
	Example: `01 00 00 01  02            a result set of two columns
...
02 00 00 05  01 31         wrong: a row with one value`,
	Hint: `Suspect a driver or proxy that ignores a capability agreed at login (DEPRECATE_EOF, query attributes), or two users of one connection. This explains "Malformed communication packet" (1835) and "Bad handshake" (1043) on the server, and "Malformed packet" (2027) on the client.`,
	Causes: []dissect.Cause{
		{ID: causeLengthOverflow, Meaning: "The length was cut to 24 bits, and the rest of the data follows without a header.",
			Hint: `Fix or upgrade the sender's driver: messages are split at 0xffffff (16,777,215) bytes, not at 16 MiB (2^24). This explains "Unknown command" (1047) followed by "Got packets out of order" (1156) on large statements.`},
		{ID: causeHTTP, Meaning: "The client speaks HTTP.",
			Hint: `Point the health check, scraper or browser at an HTTP port, or make it a TCP or MySQL check. This explains "Got packets out of order" (1156), and hosts blocked by max_connect_errors.`},
		{ID: causeXProtocol, Meaning: "The client speaks the X Protocol.",
			Hint: `Point the X DevAPI client at the X Plugin's port (mysqlx_port, 33060 by default), or use a classic session. This explains "Got packets out of order" (1156) on the server, and a complaint about an unexpected message in the client.`},
		{ID: causeReplyTooMany, Meaning: "The server sent a message that no request was waiting for.",
			Hint: `Fix or upgrade the server or proxy. The client takes the extra message for the reply to its next request, so every later result on that connection may belong to the request before. This explains "Commands out of sync" (2014), "Packets out of order" and results of the wrong query.`},
		{ID: causeFileNotAllowed, Meaning: "The server asked for a file from a client that allows none.",
			Hint: `If the LOAD DATA LOCAL is wanted, turn local_infile on in the client. If the client sent no such statement, distrust this server: it tried to read a file. This explains "Malformed packet" (2027).`},
	},
}

var awaitingTerminator = &dissect.Rule{
	ID:       "mysql.awaiting_terminator",
	Severity: dissect.Warning,
	Title:    "The capture ends right after a full packet",
	Meaning:  "A packet of 0xffffff bytes is the sender's last, but nothing proves that no other would have followed: the capture ends, or the receiver closed at once. The finding says how long the silence lasted.",
	Example: `ff ff ff 00  03 53 45 4c ...   16,777,215 bytes: to be continued
                               and the capture ends`,
	Hint: "A silence of seconds very likely is mysql.missing_terminator. Capture until the connection closes or times out to be sure.",
}

var cleartextPassword = &dissect.Rule{
	ID:       "mysql.cleartext_password",
	Severity: dissect.Warning,
	Title:    "A password crossed without TLS or a hash",
	Meaning:  "The plugins mysql_clear_password and dialog send the password as it is, and so do the SHA-2 plugins when they believe the connection to be secure.",
	Example: `server  fe "mysql_clear_password" 00   asks for it
client  07 00 00 03  73 65 63 ...      and gets it`,
	Hint: "Change the password, treat this capture as a secret, and require TLS for the account (REQUIRE SSL).",
}

var badEventChecksum = &dissect.Rule{
	ID:       "mysql.bad_event_checksum",
	Severity: dissect.Error,
	Title:    "A binlog event does not match its checksum",
	Meaning:  "If a log's format description declares CRC32, every event ends in the checksum of its other bytes. The rule is raised only if that description was captured, and nothing of the stream has been lost since.",
	Example: `server  24 00 00 07  00 ... 10 ...   an XID event of 35 bytes
        ... 5c 1e 07 9a              wrong: not the CRC32 of the rest`,
	Hint: `Run mysqlbinlog --verify-binlog-checksum on the source's file. If it fails there too, the file is damaged: check the disk, and rebuild the replica. If not, the bytes changed on the way, in a proxy or a faulty network device, and START REPLICA fetches them again. This explains "Replication event checksum verification failed while reading from network" (1743).`,
}

var misnumberedError = &dissect.Rule{
	ID:       "mysql.misnumbered_error",
	Severity: dissect.Warning,
	Title:    "An ERR has an id that some drivers reject",
	Meaning:  "An ERR may come with any id, but a driver that checks ids then reports the id and hides the error. It is not raised for the codes with which a server ends a connection out of turn: 1053, 1152 to 1161, 1927 and 4031.",
	Example: `server  2e 00 00 00  ff 6a 04 ...   ERR 1130 in place of the greeting
server  2e 00 00 01  ff 6a 04 ...   the same, numbered 1`,
	Hint: `Act on the error itself, which pcapframes exchanges --errors shows; then have the server or proxy fixed that numbered it. This explains "Packets out of order" or "commands out of sync" where the real error was expected.`,
}

var missingField = &dissect.Rule{
	ID:       "mysql.missing_field",
	Severity: dissect.Warning,
	Title:    "A flag promises a field that is absent",
	Meaning:  "A message ends before a field that its own flags announce. Some receivers do without it, and others fail. Each kind is reported once for a connection.",
	Example: `server  07 00 00 01  00 00 00 02 40 00 00   status 0x4000: state follows
                                            but the packet ends`,
	Hint: "Fix or upgrade the driver or proxy that sent it: it must send the field, or clear the flag.",
	Causes: []dissect.Cause{
		{ID: causeSessionState, Meaning: "An OK announces session state, and holds none.",
			Hint: `Upgrade the proxy or server, which must clear the flag when it drops the state; or turn session tracking off in the driver. This explains "Malformed packet" (2027), or a read past the end of a buffer, after a statement that succeeded.`},
		{ID: causePluginName, Meaning: "A login sets PLUGIN_AUTH, and names no plugin.",
			Hint: `Upgrade the driver, which must name its plugin or clear the flag. This explains a login that works against a server, and that a gateway refuses with "Bad handshake" (1043) or a vague error.`},
		{ID: causeParameterTypes, Meaning: "A statement's first execute leaves the parameters' types out.",
			Hint: `Look for a proxy that sends a repeated execute to a server which never saw the first: it must add the types. This explains "Incorrect arguments to mysqld_stmt_execute" (1210), or parameters that are read as NULL.`},
	},
}

var unexpectedMessage = &dissect.Rule{
	ID:       "mysql.unexpected_message",
	Severity: dissect.Warning,
	Title:    "A server's message does not fit the conversation",
	Meaning:  "The framing is right, but the message is not what was expected, and the capture cannot prove that it is wrong: earlier traffic is missing, or it may belong to a vendor's extension. The rest of that reply is listed without being interpreted.",
	Example: `server  05 00 00 04  fe 00 00 02 00   the reply seems to end
server  02 00 00 05  01 31            and yet goes on`,
	Hint: "If the client complained at that moment, look at the message with pcapframes show, and at any proxy in between. Otherwise nothing needs to be done.",
}
