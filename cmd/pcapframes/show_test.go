package main

import (
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/analyze/analyzetest"
	"github.com/pcapframes/pcapframes/reassembly"
)

func TestShowFrameInsideAMessage(t *testing.T) {
	var all analyzetest.Traffic
	c, other := all.Dial(10050), all.Dial(80)
	request := analyzetest.Zabbix("system.cpu.load")
	c.Send(dissect.Client, request[:15])
	c.Send(dissect.Client, request[15:18]) // frame 8
	c.Add(dissect.Server, reassembly.ACK, nil)
	other.Send(dissect.Client, "GET / HTTP/1.1\r\n\r\n")
	c.Send(dissect.Client, request[18:]).Send(dissect.Server, analyzetest.Zabbix("1")).Close()
	for frame, want := range map[int]string{8: "system.cpu.load", 9: "a bare ACK", 10: "neither MySQL nor Zabbix", 11: "system.cpu.load"} {
		stdout, stderr, _ := run(t, strings.NewReader(string(all.Pcap())), "show", "-", "--frame", strconv.Itoa(frame))
		if !strings.Contains(stdout+stderr, want) || stdout != "" && stderr != "" {
			t.Errorf("frame %d: got %q and %q, want %q", frame, stdout, stderr, want)
		}
	}
}

// Rows are held back in batches, in a table within the table of messages.
func TestShowKeepsRowsAndMessagesInOrder(t *testing.T) {
	const eof, column = "\xfe\x00\x00\x02\x00", "\x03def\x00\x00\x00\x01n\x00\x0c\x21\x00\x10\x00\x00\x00\x03\x00\x00\x00\x00\x00"
	var all analyzetest.Traffic
	c, messages := all.Dial(3306).Login(false), 3
	for _, rows := range []int{2, 20_000, 0, 300} {
		var sequence byte
		c.Send(dissect.Client, analyzetest.Packets(&sequence, "\x03SELECT n FROM t"))
		var reply strings.Builder
		for _, payload := range strings.Split("\x01|"+column+"|"+eof+"|"+strings.Repeat("\x017|", rows)+eof, "|") {
			reply.WriteString(analyzetest.Packets(&sequence, payload))
		}
		c.Send(dissect.Server, reply.String())
		messages += 5 + rows
	}
	stdout, _, _ := run(t, strings.NewReader(string(all.Pcap())), "show", "-", "--stream", "0")
	numbers := regexp.MustCompile(`(?m)^ *(\d+) `).FindAllStringSubmatch(stdout, -1)
	for i, number := range numbers {
		if number[1] != strconv.Itoa(i+1) {
			t.Fatalf("message %s stands in place %d", number[1], i+1)
		}
	}
	if tables := len(regexp.MustCompile(`(?m)FRAME +n$`).FindAllString(stdout, -1)); len(numbers) != messages || tables != 3 {
		t.Errorf("got %d messages and %d tables, want %d and 3", len(numbers), tables, messages)
	}
}
