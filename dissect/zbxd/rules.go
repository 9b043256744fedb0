package zbxd

import (
	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/dissect/internal/inflate"
)

var catalogue = []*dissect.Rule{
	missingHeader, badFlags, lengthMismatch, sizeLimit, truncatedMessage, badCompression,
	uncompressedLengthMismatch, invalidJSON, legacyNoHeader, itemsFailed, reservedNotZero,
}

const (
	causeHTTP    = "http"
	causeJSON    = "json"
	causeXML     = "xml"
	causeItemKey = "item_key"
	causeProxy   = "proxy_protocol"

	causeIndented = "leading_white_space"

	causeCharacters     = "counted_characters"
	causeIncludesHeader = "includes_header"
	causeLowByte        = "low_byte_only"
	causeBigEndian      = "big_endian"
	causeLeftOut        = "length_left_out"
	causeTextEncoded    = "text_encoded_header"
)

// What Zabbix logs, as sentences for hints.
const (
	logsNoHeader   = ` Zabbix logs "Message from ... is missing header. Message ignored."`
	logsLonger     = ` Zabbix logs "Message from ... is longer than expected ... bytes. Message ignored."`
	logsShorter    = ` Zabbix logs "Message from ... is shorter than expected ... bytes. Message ignored."`
	logsTooLarge   = ` Zabbix logs "Message size ... from ... exceeds the maximum size ... bytes. Message ignored."`
	logsEither     = ` Zabbix logs that the message "exceeds the maximum size" or "is shorter than expected", or times out.`
	logsUncompress = ` Zabbix logs "cannot uncompress data".`
)

var missingHeader = &dissect.Rule{
	ID:       "zabbix.missing_header",
	Severity: dissect.Error,
	Title:    "A message without a ZBXD header was not accepted",
	Meaning:  "Since Zabbix 4.0 every message opens with ZBXD, a byte of flags and two lengths. The rule is raised for a request without them once the receiver has closed without a reply, and for a reply without them that its receiver cannot have taken: one that is not Zabbix's at all, or one to a compressed request, which no version before 4.0 sends.",
	Example: `client  7b 22 72 65 71 75 ...   {"requ..., where 5a 42 58 44 is due
server  FIN                     and no reply`,
	Hint: `Send "ZBXD", 0x01, the body's length in 4 little-endian bytes and 4 zero bytes before the body, or find out what else talks to this port.` + logsNoHeader,
	Causes: []dissect.Cause{
		{ID: causeHTTP, Meaning: "The message is HTTP.",
			Hint: "One end speaks HTTP and the other Zabbix. Point API clients at the frontend's URL and Zabbix clients at port 10050 or 10051, and make load balancers check and forward plain TCP." + logsNoHeader},
		{ID: causeJSON, Meaning: "The message is bare JSON.",
			Hint: `Send "ZBXD", 0x01, the JSON's length in 4 little-endian bytes and 4 zero bytes before it, or upgrade the sending library: Zabbix 4.0 made the header compulsory.` + logsNoHeader},
		{ID: causeXML, Meaning: "The message is the XML of the earliest senders.",
			Hint: `Replace the sender with zabbix_sender, or with one that puts a ZBXD header before a "sender data" request.` + logsNoHeader},
		{ID: causeItemKey, Meaning: "The message is a bare item key, as servers before 4.0 send it.",
			Hint: "Query the agent with zabbix_get instead of telnet or nc, or upgrade the server or proxy that polls it to 4.0 or later." + logsNoHeader},
		{ID: causeProxy, Meaning: "A PROXY protocol header comes first, which Zabbix does not know.",
			Hint: "Turn the PROXY protocol off for this backend in the load balancer: send-proxy and send-proxy-v2 in HAProxy, proxy_protocol in nginx." + logsNoHeader},
	},
}

var badFlags = &dissect.Rule{
	ID:       "zabbix.bad_flags",
	Severity: dissect.Error,
	Title:    "The header's flags are not valid",
	Meaning:  "The byte after ZBXD must have 0x01 set, and may add 0x02 for compression and 0x04 for 8-byte lengths. No other bit has a meaning.",
	Example: `5a 42 58 44 02 ...   compressed, but 0x01 is missing
5a 42 58 44 03 ...   right`,
	Hint: `Send the byte 0x01 (not the digit "1"), or 0x03 with compression: flags are added to 0x01, and do not replace it. Zabbix logs "Message from ... is using unsupported protocol version".`,
}

var lengthMismatch = &dissect.Rule{
	ID:       "zabbix.length_mismatch",
	Severity: dissect.Error,
	Title:    "DATALEN is not the length of the body",
	Meaning:  "DATALEN counts the bytes after the header, as they are on the wire. The rule is raised when more follow, or when a side gives up after a body that is complete but shorter.",
	Example: `5a 42 58 44 01 04 00 00 00 00 00 00 00   DATALEN is 4
63 61 66 c3 a9                           4 characters, but 5 bytes`,
	Hint: `Encode and compress the body first, take the length of those bytes, and send nothing after them, not even a newline. Zabbix logs that the message "is longer than expected" or "is shorter than expected", or times out.`,
	Causes: []dissect.Cause{
		{ID: causeCharacters, Meaning: "DATALEN is the body's count of characters, so only text beyond ASCII fails.",
			Hint: "Encode the body as UTF-8 first and measure the bytes: len(text.encode()) in Python, Buffer.byteLength(text) in Node.js, getBytes(UTF_8).length in Java, LC_ALL=C in a shell." + logsLonger},
		{ID: causeIncludesHeader, Meaning: "DATALEN is the body's length plus the header's.",
			Hint: "Count the body alone, without the header. The receiver waits for the difference until one side gives up." + logsShorter},
		{ID: causeLowByte, Meaning: "DATALEN is the body's length modulo 256, so only bodies over 255 bytes fail.",
			Hint: "Write all four bytes of the length, lowest first, instead of one byte and zeros." + logsLonger},
		{ID: causeBigEndian, Meaning: "DATALEN is the body's length once 4 or 8 bytes are read the other way round.",
			Hint: `Write the length little-endian, not in network order: struct.pack("<I", n) in Python, ByteOrder.LITTLE_ENDIAN in Java, writeUInt32LE in Node.js.` + logsEither},
		{ID: causeLeftOut, Meaning: "The body follows the flags directly, and its first bytes are read as the lengths.",
			Hint: "Put 8 bytes between the flags and the body: its length in 4 little-endian bytes, then 4 zero bytes. A shell variable drops zero bytes, so print them directly." + logsTooLarge},
		{ID: causeTextEncoded, Meaning: "The header was encoded as UTF-8, so only lengths with a byte above 0x7f fail.",
			Hint: "Build the header as bytes, never as a string, and write it to the socket without a text encoder." + logsEither},
	},
}

var sizeLimit = &dissect.Rule{
	ID:       "zabbix.size_limit",
	Severity: dissect.Error,
	Title:    "A declared length is over the limit",
	Meaning:  "Neither DATALEN nor RESERVED may exceed 1 GiB. Only proxy configuration may be larger: up to 4 GiB, or 16 GiB with flag 0x04. A trapper allows that much for any request, so one that it accepts is no error.",
	Example:  `5a 42 58 44 01 01 00 00 40 00 00 00 00   DATALEN is 1 GiB + 1`,
	Hint:     "Send the data in smaller batches. If the body is not really that large, check how the header's lengths are written." + logsTooLarge,
}

var truncatedMessage = &dissect.Rule{
	ID:       "zabbix.truncated_message",
	Severity: dissect.Error,
	Title:    "The sender closed in the middle of a message",
	Meaning:  "The sender ended the connection inside a header or a body, though the receiver had neither closed nor answered.",
	Example: `5a 42 58 44 01 5c 00 00 00 00 00 00 00   DATALEN is 92
7b 22 72 65 71 ...                       27 bytes, then FIN`,
	Hint: "Make the sender write until all is sent (one send call may take only a part) and flush before it closes; look for a crash or a timeout on its side." + logsShorter,
}

var badCompression = &dissect.Rule{
	ID:       "zabbix.bad_compression",
	Severity: dissect.Error,
	Title:    "A compressed body does not inflate",
	Meaning:  "With flag 0x02 the body must be one whole zlib stream (RFC 1950): a 2-byte header, deflate data and a checksum.",
	Example: `5a 42 58 44 03 5c 00 00 00 5c 00 00 00   flag 0x02 is set
7b 22 72 65 71 ...                       plain JSON, not 78 9c ...`,
	Hint: "Compress the whole body in one zlib stream, and finish the stream before taking its length." + logsUncompress,
	Causes: []dissect.Cause{
		{ID: inflate.CauseRawDeflate, Meaning: "The body is deflate data without zlib's header and checksum.",
			Hint: "Use the zlib format: zlib.compress in Python, gzcompress in PHP, ZLibStream in .NET, compress/zlib in Go." + logsUncompress},
		{ID: inflate.CauseNotCompressed, Meaning: "The body is plain text.",
			Hint: "Compress the body, or send flags 0x01 with RESERVED 0." + logsUncompress},
		{ID: inflate.CauseGzip, Meaning: "The body is in gzip's format.",
			Hint: "Use the zlib format instead of gzip: zlib.compress in Python, gzcompress in PHP, DeflaterOutputStream in Java." + logsUncompress},
		{ID: inflate.CauseChecksum, Meaning: "The body inflates, but its Adler-32 checksum is wrong.",
			Hint: "The bytes changed after they were compressed, or the checksum was made by hand. Look for a shared buffer in the sender, or a middlebox that rewrites payload." + logsUncompress},
	},
}

var uncompressedLengthMismatch = &dissect.Rule{
	ID:       "zabbix.uncompressed_length_mismatch",
	Severity: dissect.Error,
	Title:    "A body inflates to another size than RESERVED",
	Meaning:  "With flag 0x02, RESERVED is the exact number of bytes that the body inflates to. Receivers reject both more and fewer.",
	Example: `5a 42 58 44 03 53 00 00 00 61 00 00 00   RESERVED is 97
78 9c ab 56 ...                          inflates to 92 bytes`,
	Hint: `Set RESERVED to the body's length in bytes before compression, and DATALEN to its length after. Zabbix logs "size of uncompressed data is less than expected" or "cannot uncompress data: not enough space in output buffer".`,
}

var invalidJSON = &dissect.Rule{
	ID:       "zabbix.invalid_json",
	Severity: dissect.Error,
	Title:    "A well-framed message is not valid JSON",
	Meaning:  "Requests to a server, proxy or gateway, and the replies to JSON requests, are JSON objects. Trailing white space or a NUL, and invalid UTF-8 in a string, pass. Item keys and their values need not be JSON.",
	Example: `5a 42 58 44 01 07 00 00 00 00 00 00 00   DATALEN is 7, and right
7b 22 61 22 3a 5b 7d                     {"a":[} lacks a ']'`,
	Hint: `Build the message with a JSON library, which escapes quotes, backslashes and newlines in values. Zabbix answers or logs "cannot parse as a valid JSON object".`,
	Causes: []dissect.Cause{
		{ID: causeIndented, Meaning: "White space precedes the JSON of a request to a server or proxy.",
			Hint: `Make '{' the first byte of the body: look for a template or a here-document that opens with a newline. Zabbix answers "OK" and stores nothing.`},
	},
}

var legacyNoHeader = &dissect.Rule{
	ID:       "zabbix.legacy_no_header",
	Severity: dissect.Warning,
	Title:    "A message has no header, as before Zabbix 4.0",
	Meaning:  "Components before Zabbix 4.0 take messages without a ZBXD header. Later ones drop them. The rule is raised, once for a connection, for a request that was answered, and for a reply whose receiver may be that old.",
	Example: `client  61 67 65 6e 74 2e 70 69 6e 67 0a            agent.ping
server  5a 42 58 44 01 01 00 00 00 00 00 00 00 31   the value 1`,
	Hint: `Upgrade the sender before the receiver. From 4.0 on the receiver logs "Message from ... is missing header. Message ignored."`,
}

var itemsFailed = &dissect.Rule{
	ID:       "zabbix.items_failed",
	Severity: dissect.Warning,
	Title:    "The receiver refused some values",
	Meaning:  `The reply counts failed values, or lists them with an "error" after "history.push". Its "response" is "success" even when all of them failed, so senders seldom notice.`,
	Example:  `{"response":"success","info":"processed: 0; failed: 1; total: 1; ..."}`,
	Hint:     `Check that the host and the item exist under exactly these names, are enabled and are monitored by this server or proxy, that the item's type and allowed hosts admit the sender, and that the host's encryption settings accept this kind of connection. zabbix_sender prints "processed: 0; failed: 1" and exits with 2.`,
}

const advicePush = `Read the "error" of each entry in the result of history.push. The item must exist, be enabled, be a trapper or an HTTP agent with trapping, admit the caller among its allowed hosts, and be readable by the API user.`

var reservedNotZero = &dissect.Rule{
	ID:       "zabbix.reserved_not_zero",
	Severity: dissect.Info,
	Title:    "RESERVED is not zero in an uncompressed message",
	Meaning:  "The documentation asks for zero, but agent 2 repeats DATALEN there, and servers, proxies and agents ignore it. It is raised once for a connection.",
	Example:  `5a 42 58 44 01 01 00 00 00 01 00 00 00 31   RESERVED is 1`,
	Hint:     "Nothing needs to change, and nothing is logged, unless the receiver reads both lengths as one 8-byte number, as the Java gateway does. Then send zeros.",
}
