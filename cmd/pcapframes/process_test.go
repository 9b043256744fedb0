//go:build unix

package main

import (
	"bufio"
	"io"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

func TestPipeStreamsAndInterruptIsPartial(t *testing.T) {
	for signal, want := range map[syscall.Signal]int{syscall.SIGINT: 130, syscall.SIGTERM: 143} {
		cmd := command(t, "exchanges", "--format", "ndjson", "-")
		stdin, _ := cmd.StdinPipe()
		stdout, _ := cmd.StdoutPipe()
		if err := cmd.Start(); err != nil {
			t.Fatal(err)
		}
		io.WriteString(stdin, readFile(t, filepath.Join(captures, "zabbix-passive.pcap")))
		lines := bufio.NewReader(stdout)
		if first, _ := lines.ReadString('\n'); !strings.HasPrefix(first, `{"type":"exchange"`) {
			t.Errorf("with the pipe still open, got %q", first)
		}
		cmd.Process.Signal(signal)
		rest, _ := io.ReadAll(lines)
		if status := statusOf(cmd.Wait()); status != want || !strings.HasSuffix(string(rest), "{\"type\":\"partial\"}\n") {
			t.Errorf("%v: got status %d after %s", signal, status, rest)
		}
	}
}

func TestClosedPipeIsQuiet(t *testing.T) {
	reader, writer, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	reader.Close()
	defer writer.Close()
	var stderr strings.Builder
	cmd := command(t, "messages", "mysql-basic.pcap")
	cmd.Stdout, cmd.Stderr = writer, &stderr
	cmd.Run()
	if status := cmd.ProcessState.Sys().(syscall.WaitStatus); status.Signal() != syscall.SIGPIPE && status.ExitStatus() != 141 || stderr.Len() > 0 {
		t.Errorf("got %v and %q", cmd.ProcessState, &stderr)
	}
}

func TestFullDiskIsAFailure(t *testing.T) {
	full, err := os.OpenFile("/dev/full", os.O_WRONLY, 0)
	if err != nil {
		t.Skip(err)
	}
	defer full.Close()
	const file = " zabbix-sender.pcap"
	for _, line := range []string{
		"audit" + file, "audit -f json" + file, "audit -f html" + file, "diagnose" + file, "diagnose -f html" + file,
		"messages -f csv" + file, "exchanges -f ndjson" + file, "stats" + file,
		"show --stream 0" + file, "show --stream 0 --message 1 --raw" + file, "extract --stream 0 -o -" + file,
		"rules", "--help", "--version", "completion bash",
	} {
		var stderr strings.Builder
		cmd := command(t, strings.Fields(line)...)
		cmd.Stdout, cmd.Stderr = full, &stderr
		if status := statusOf(cmd.Run()); status != 2 || !strings.HasSuffix(stderr.String(), "no space left on device\n") || strings.Count(stderr.String(), "\n") != 1 {
			t.Errorf("%s: got status %d and %q", line, status, &stderr)
		}
	}
}
