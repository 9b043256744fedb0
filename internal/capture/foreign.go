package capture

import (
	"bytes"
	"regexp"
	"sync"
)

// sniffLength is how much of a file identify looks at.
const sniffLength = 1024

const (
	useEditcap   = "convert it with: editcap -F pcapng FILE out.pcapng"
	captureAgain = "capture again with: tcpdump -s 0 -w out.pcap"
)

var (
	mangledByTextMode = &FormatError{Capture, "a capture whose line ends were converted as if it were text",
		"copy the original again in binary mode (scp, or ssh without -t)"}
	mangledByEncoding = &FormatError{Capture, "a capture that was re-encoded as text, as PowerShell's > does",
		"write it without redirection: tcpdump -w out.pcap"}
	tcpdumpText = &FormatError{Unrelated, "tcpdump's text output, not a capture", captureAgain}
	eventTrace  = &FormatError{Capture, "a Windows event trace (ETL)",
		"convert it with: pktmon etl2pcap FILE (from pktmon) or etl2pcapng FILE out.pcapng (from netsh trace)"}
	noCapture      = &FormatError{What: "not a pcap or pcapng capture"}
	networkMonitor = &FormatError{Capture, "a Microsoft Network Monitor capture", useEditcap}
)

// signatures lists the formats that are known by bytes at a fixed place.
var signatures = []struct {
	offset int
	magic  string
	format *FormatError
}{
	{0, "GMBU", networkMonitor},
	{0, "RTSS", networkMonitor},
	{0, "snoop\x00\x00\x00", &FormatError{Capture, "a Solaris snoop capture", useEditcap}},
	{0, "iptrace ", &FormatError{Capture, "an AIX iptrace capture", useEditcap}},
	{0, "XCP\x00", &FormatError{Capture, "a NetXray or Sniffer capture", useEditcap}},
	{0, "TRSNIFF data", &FormatError{Capture, "a Sniffer capture", useEditcap}},
	{0, "\x7fver", &FormatError{Capture, "an OmniPeek capture", useEditcap}},

	// pcapng begins with LF CR CR LF so that these conversions show.
	{0, "\r\n\r\r\r\n", mangledByTextMode},
	{0, "\r\n\r\r\n", mangledByTextMode},

	// Office documents are zip archives, known by their first member.
	{30, "[Content_Types].xml", noCapture},
	{30, "mimetypeapplication/", noCapture},

	{0, "LZIP", &FormatError{Container, "compressed with lzip", "read it with: lzip -dc FILE | pcapframes -"}},
	{0, "\x89LZO", &FormatError{Container, "compressed with lzop", "read it with: lzop -dc FILE | pcapframes -"}},
	{0, "\x5d\x00\x00", &FormatError{Container, "compressed with lzma", "read it with: xz -dc FILE | pcapframes -"}},
	{0, "\x1f\x9d", &FormatError{Container, "compressed with compress", "read it with: gzip -dc FILE | pcapframes -"}},
	{0, "Rar!\x1a\x07", &FormatError{Container, "a RAR archive", "unpack it with: unrar x FILE"}},
	{0, "PK\x03\x04", &FormatError{Container, "a zip archive", "unpack it with: unzip FILE"}},
	{0, "7z\xbc\xaf\x27\x1c", &FormatError{Container, "a 7-Zip archive", "unpack it with: 7z x FILE"}},
	{257, "ustar", &FormatError{Container, "a tar archive", "unpack it with: tar -xf FILE"}},
	{0, "version https://git-lfs", &FormatError{Container, "a Git LFS pointer", "fetch the file itself with: git lfs pull"}},
}

// identify names a file that begins with head and is neither pcap nor pcapng.
func identify(head []byte) *FormatError {
	if len(head) == 0 {
		return &FormatError{What: "an empty file, not a capture"}
	}
	for _, s := range signatures {
		if len(head) > s.offset && bytes.HasPrefix(head[s.offset:], []byte(s.magic)) {
			return s.format
		}
	}
	if inner := sniffCompression(head); inner != nil {
		return &FormatError{Content: Container, What: "compressed twice", Remedy: "decompress it once; the " + inner.name + " file inside can be read"}
	}
	text := asText(head)
	switch {
	case isEventTrace(head):
		return eventTrace
	case bytes.HasPrefix(head, []byte("\n\r\n")) && holdsByteOrderMagic(head):
		return mangledByTextMode
	case isReencoded(text):
		return mangledByEncoding
	case tcpdumpBanner().Match(text) && bytes.Contains(head, []byte("\xd4\xc3\xb2\xa1")):
		return &FormatError{Capture, "a capture mixed with tcpdump's messages",
			"keep standard error out of it: no 2>&1, and ssh without -t"}
	case tcpdumpBanner().Match(text), tcpdumpLine().Match(text):
		return tcpdumpText
	}
	return noCapture
}

var (
	tcpdumpBanner = lazyRegexp(`^(tcpdump: (listening on|verbose output|data link type)|reading from file .*, link-type )`)
	// A time in any of the -t styles, the interface and direction of -i any,
	// the link header of -e, and then addresses or the details of -v.
	tcpdumpLine = lazyRegexp(`(?m)^ ?(\d{4}-\d\d-\d\d )?([\d:]+\.\d{6,9} (\S+ +(In|Out|[BMP]) +)?)?` +
		`(IP6? (\S+ > \S+:|\((tos|class|flowlabel|hlim) )|ARP, Re|.{0,60}ethertype \S+ \(0x)`)
)

// lazyRegexp keeps the cost of compiling out of the program's start.
func lazyRegexp(pattern string) func() *regexp.Regexp {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(pattern) })
}

// asText drops a byte order mark, and narrows UTF-16 to one byte a character,
// with 0xff for all that is not ASCII.
func asText(head []byte) []byte {
	wide, ok := bytes.CutPrefix(head, []byte("\xff\xfe"))
	if !ok {
		return bytes.TrimPrefix(head, []byte("\xef\xbb\xbf"))
	}
	var text []byte
	for ; len(wide) >= 2; wide = wide[2:] {
		text = append(text, byte(min(littleEndian.uint16(wide), 0xff)))
	}
	return text
}

// isReencoded recognises a capture by the parts of its header that are ASCII,
// and so survive any code page.
func isReencoded(text []byte) bool {
	if bytes.HasPrefix(text, []byte("\r\n\r\n")) || bytes.HasPrefix(text, []byte("\n\r\r\n")) {
		return holdsByteOrderMagic(text)
	}
	const pcapVersion = "\x02\x00\x04\x00\x00\x00\x00\x00\x00\x00\x00\x00" // and two unused fields
	at := bytes.Index(text, []byte(pcapVersion))
	return at >= 2 && at <= 12 && text[at-1] >= 0x80
}

func holdsByteOrderMagic(head []byte) bool {
	head = head[:min(len(head), 20)]
	return bytes.Contains(head, []byte("M<+\x1a")) || bytes.Contains(head, []byte("\x1a+<M"))
}

// isEventTrace recognises an ETL file, which has no magic: after a buffer
// header of 72 bytes comes a system event that repeats the buffer's size.
func isEventTrace(head []byte) bool {
	if len(head) < 108 {
		return false
	}
	size := littleEndian.uint32(head)
	isSystemEvent := (head[74] == 1 || head[74] == 2) && head[75] == 0xc0
	return isSystemEvent && size != 0 && size%1024 == 0 && size == littleEndian.uint32(head[104:])
}
