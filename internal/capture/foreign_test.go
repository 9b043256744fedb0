package capture

import (
	"bytes"
	"strings"
	"testing"
	"time"
	"unicode/utf16"
)

func TestRefusals(t *testing.T) {
	pcap := join(pcapStart, le.record(1, 0, "greeting\n5.5.5"), le.record(1, 0, "two"), le.record(1, 0, "three"))
	ng := join(ngStart, le.packet(0, 0, "one"))
	replace := func(file []byte, old, new string) []byte { return bytes.ReplaceAll(file, []byte(old), []byte(new)) }
	wide := func(text string) []byte { return le.u16(utf16.Encode([]rune("\ufeff" + text))...) }
	etl := make([]byte, 512)
	copy(etl, le.u32(65536))
	copy(etl[72:], le.u32(0xc0020002))
	copy(etl[104:], le.u32(65536))
	tar := join(make([]byte, 257), []byte("ustar\x0000"), make([]byte, 247), pcap)
	const line = "12:00:00.000001 IP 10.0.0.1.4000 > 10.0.0.2.3306: Flags [S], seq 1\n"

	for _, test := range []struct {
		name    string
		file    []byte
		content Content
		says    string
	}{
		{"empty", nil, Unrelated, "an empty file"},
		{"empty, compressed", withGzip.compress(nil), Unrelated, "an empty file"},
		{"one byte", []byte("x"), Unrelated, "not a pcap or pcapng capture"},
		{"a log", []byte("12:00:00.000001 IP address changed\n"), Unrelated, "not a pcap or pcapng capture"},
		{"Network Monitor", []byte("GMBU\x00\x02"), Capture, "Network Monitor capture; convert it with: editcap"},
		{"snoop", []byte("snoop\x00\x00\x00\x00\x00\x00\x02"), Capture, "snoop capture; convert it with: editcap"},
		{"ETL", etl, Capture, "etl2pcapng"},
		{"tcpdump", []byte(line), Unrelated, "tcpdump's text output, not a capture; capture again with: tcpdump"},
		{"tcpdump -t", []byte(line[16:]), Unrelated, "tcpdump's text"},
		{"tcpdump -tttt -v", []byte("2024-01-02 12:00:00.000001 IP (tos 0x0, ttl 64"), Unrelated, "tcpdump's text"},
		{"tcpdump -i any", []byte("12:00:00.000001 eth0  Out IP6 ::1.4000 > ::1.3306: Flags"), Unrelated, "tcpdump's text"},
		{"tcpdump -e", []byte("12:00:00.000001 02:00:00:00:00:01 > 02:00:00:00:00:02, ethertype IPv4 (0x0800), length"), Unrelated, "tcpdump's text"},
		{"tcpdump in UTF-16", wide(line), Unrelated, "tcpdump's text"},
		{"tcpdump 2>&1", join([]byte("tcpdump: listening on lo, link-type EN10MB\n"), pcap), Capture, "mixed with tcpdump's messages"},
		{"zip", []byte("PK\x03\x04"), Container, "unzip FILE"},
		{"tar", tar, Container, "tar -xf FILE"},
		{"tar.gz", withGzip.compress(tar), Container, "tar -xf FILE"},
		{"twice", withGzip.compress(withZstd.compress(pcap)), Container, "compressed twice"},
		{"pcap with CRLF", replace(pcap, "\n", "\r\n"), Capture, "binary mode"},
		{"pcapng with CRLF", replace(ng, "\n", "\r\n"), Capture, "binary mode"},
		{"pcapng without CRLF", replace(ng, "\r\n", "\n"), Capture, "binary mode"},
		{"PowerShell, code page 437", wide("╘├▓í" + string(pcap[4:])), Capture, "PowerShell"},
		{"PowerShell, UTF-8", []byte(string([]rune(string(pcap)))), Capture, "PowerShell"},
		{"PowerShell, pcapng", wide("\r\n\r\n\r\n" + string(ng[4:])), Capture, "PowerShell"},
		{"cut header", pcapStart[:10], Capture, "the file ends after 10 of the 24 bytes of a pcap header"},
		{"unknown version", join(le.u32(magicMicroseconds), le.u16(3, 0), make([]byte, 16)), Capture, "version is 3.0"},
	} {
		t.Run(test.name, func(t *testing.T) {
			_, err := NewReader(bytes.NewReader(test.file))
			if got := mustBe[*FormatError](t, err); got.Content != test.content || !strings.Contains(got.Error(), test.says) {
				t.Errorf("got %q with Content %v", got, got.Content)
			}
		})
	}
}

func TestCRLFInPayloadsIsNoMangling(t *testing.T) {
	const request = "GET / HTTP/1.0\r\n\r\n"
	got, err := readAll(bytes.NewReader(join(pcapStart, le.record(1, 0, request), le.record(1, 0, request))))
	if err != nil {
		t.Fatal(err)
	}
	checkFrames(t, got, []Frame{frame(1, time.Unix(1, 0), 1, request), frame(2, time.Unix(1, 0), 1, request)})
}
