//go:build tmux

package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/spf13/cobra"

	"github.com/pcapframes/pcapframes/internal/analyze/input"
	"github.com/pcapframes/pcapframes/internal/browse"
	"github.com/pcapframes/pcapframes/report/record"
)

// patience is only for a test that is going to fail.
const patience = time.Minute

// pane is a terminal of 80 by 24, in a tmux server of its own.
type pane struct {
	*testing.T
	folder string
}

// inPane runs a line of sh in a new folder, with $C for the folder of recordings.
// It then prints the status, and whether the terminal's settings are as before.
func inPane(t *testing.T, line string) pane {
	folder, err := os.MkdirTemp("", "tmux") // the path of a socket must be short
	if err != nil {
		t.Fatal(err)
	}
	p := pane{t, folder}
	t.Cleanup(func() {
		p.command("kill-server").Run()
		os.RemoveAll(folder)
	})
	script := fmt.Sprintf(`C='%s'; until [ -e go ]; do sleep 0.05; done; before=$(stty -g); %s; status=$?
		[ "$before" = "$(stty -g)" ] && echo "status $status, restored"; read end`, captures, line)
	p.tmux("new-session", "-d", "-x", "80", "-y", "24", "-c", folder, "sh", "-c", script)
	p.tmux("pipe-pane", "cat > '"+p.path("written")+"'")
	os.WriteFile(p.path("go"), nil, 0o666)
	return p
}

func (p pane) path(name string) string { return filepath.Join(p.folder, name) }

func (p pane) command(args ...string) *exec.Cmd {
	cmd := exec.Command("tmux", append([]string{"-u", "-f", os.DevNull, "-S", p.path("socket")}, args...)...)
	cmd.Env = append(os.Environ(), "TMUX=", "NO_COLOR=", "SHELL=/bin/sh")
	return cmd
}

func (p pane) tmux(args ...string) string {
	p.Helper()
	out, err := p.command(args...).CombinedOutput()
	if err != nil {
		p.Fatalf("tmux %q: %v: %s", args, err, out)
	}
	return string(out)
}

// press takes tmux's names of keys. Any other word is typed.
func (p pane) press(keys ...string) pane {
	p.Helper()
	p.tmux(append([]string{"send-keys", "--"}, keys...)...)
	return p
}

// await returns what look gives once it has all the texts.
func (p pane) await(look func() string, texts ...string) string {
	p.Helper()
	for deadline := time.Now().Add(patience); ; time.Sleep(20 * time.Millisecond) {
		seen, whole := look(), true
		for _, text := range texts {
			whole = whole && strings.Contains(seen, text)
		}
		if whole {
			return seen
		} else if time.Now().After(deadline) {
			p.Fatalf("waited in vain for %q in:\n%s", texts, seen)
		}
	}
}

func (p pane) screen() string { return p.tmux("capture-pane", "-p", "-J") }

func (p pane) shows(texts ...string) pane {
	p.Helper()
	p.await(p.screen, texts...)
	return p
}

// ends demands an exit status and a terminal as it was, and returns all that was written to it.
func (p pane) ends(status int) string {
	p.Helper()
	last := fmt.Sprintf("status %d, restored", status)
	p.shows(last)
	if modes := p.tmux("display-message", "-p", "#{alternate_on} #{mouse_any_flag} #{cursor_flag}"); modes != "0 0 1\n" {
		p.Errorf("alternate screen, mouse and cursor are left at %s", modes)
	}
	return p.await(func() string {
		written, _ := os.ReadFile(p.path("written"))
		return string(written)
	}, last)
}

func TestTerminalFromIncidentToFile(t *testing.T) {
	p := inPane(t, "pcapframes browse $C/lock-pileup.pcap.zst").shows("Culprit    192.0.2.14:37053, stream 9", "? help  q quit")
	p.press("Enter").shows("the holder's UPDATE", "SQL      UPDATE accounts SET balance = balance - 10", "0000  03 55 50 44")
	p.press("Tab", "Down").shows("Bytes: 55 at 0x0001")
	p.await(func() string { return p.tmux("capture-pane", "-p", "-e") }, "\x1b[7m55 50 44")

	p.press("/", "eror_code == 1205", "Enter").shows("Filter: eror_code == 1205", "        ^^^^^^^^^", "did you mean error_code?")
	p.press("Home", "Right", "r", "Enter").shows("filter error_code == 1205", "1 of 10", "Stream 0, message 6")

	p.press("w").shows("Write stream 0 to: stream-0.pcapng").press("Enter").shows("Wrote 19 frames")
	p.press("w", "Enter").shows("stream-0.pcapng exists").press("Escape").shows("Nothing was written")
	if listed, _, _ := run(t, nil, "exchanges", p.path("stream-0.pcapng")); strings.Count(listed, "error 1205") != 2 {
		t.Errorf("the file holds:\n%s", listed)
	}

	p.tmux("resize-window", "-x", "150", "-y", "40")
	p.shows("TIME (UTC)", "6 Stats (12)", "─  ─ Bytes")
	p.press("\x1b[<0;20;1M\x1b[<0;20;1m").shows("capture.midstream") // a click on the second tab
	p.press("?").shows("Follow this stream").press("Escape").shows("capture.midstream")
	p.press("q").ends(0)
}

func TestTerminalKeepsWireTextAsText(t *testing.T) {
	p := inPane(t, "NO_COLOR=1 pcapframes browse -Y 'query ~ title' - < $C/mysql-hostile-text.pcap").shows(`SQL      SELECT '\x1b[2J\x1b]0;title\x07'`)
	p.press("Enter").shows("Messages of one exchange", "1 of 6").press("End", "Up").shows("row from the server", "1b 5b 32 4a")
	written := p.press("q").ends(0)
	if colour := regexp.MustCompile(`\x1b\[([0-9]+;)*[349][0-8](;[0-9]+)*m`).FindString(written); colour != "" || strings.Contains(written, "\x1b]0;title") {
		t.Errorf("got the colour %q, or the title, in %q", colour, written)
	}
}

func TestTerminalWithAnOpenPipe(t *testing.T) {
	p := inPane(t, "mkfifo pipe; exec 3<>pipe; cat $C/mysql-basic.pcap >&3 & pcapframes browse - <pipe").shows("login", "reading ", "0000  ")
	p.press("x").shows("The reading was stopped").press("q").ends(0)
}

func TestTerminalDecrypts(t *testing.T) {
	p := inPane(t, "pcapframes browse --keylog $C/mysql-tls1.3-keylog.keylog -Y 'command == COM_QUERY' $C/mysql-tls1.3-keylog.pcap")
	p.shows("command  COM_QUERY (0x03)", "0000  03 ").press("C-c").ends(130)
}

func TestTerminalIsRestoredAfterASignal(t *testing.T) {
	for signal, status := range map[string]int{"HUP": 129, "INT": 130, "QUIT": 131, "TERM": 143} {
		p := inPane(t, `sh -c 'echo $$ > pid; exec pcapframes browse "$0"' $C/lock-pileup.pcap.zst`).shows("Culprit")
		if err := exec.Command("sh", "-c", "kill -"+signal+" "+readFile(t, p.path("pid"))).Run(); err != nil {
			t.Fatal(err)
		}
		p.ends(status)
	}
}

// browse-and-panic panics in the background, at the end of standard input.
func init() {
	toolCommands = append(toolCommands, func() *cobra.Command {
		return &cobra.Command{Use: "browse-and-panic", Hidden: true, RunE: func(cmd *cobra.Command, _ []string) error {
			return browse.Run(cmd.Context(), browse.Config{Inputs: input.Find([]string{"-"}), Describe: func(*record.File) { panic("on purpose") }})
		}}
	})
}

func TestTerminalIsRestoredAfterAPanic(t *testing.T) {
	p := inPane(t, "(cat $C/mysql-basic.pcap; until [ -e end ]; do sleep 0.05; done) | pcapframes browse-and-panic").shows("q quit")
	os.WriteFile(p.path("end"), nil, 0o666)
	p.shows("internal fault: on purpose").ends(2)
}

func TestTerminalSaysWhyThereIsNothingToBrowse(t *testing.T) {
	for line, want := range map[string]string{
		"pcapframes browse missing.pcap":                          "missing.pcap: no such file",
		"touch a.pcap; pcapframes browse a.pcap":                  "a.pcap: ",
		"pcapframes browse $C/README.md":                          "README.md: not a pcap",
		"head -c 24 $C/mysql-basic.pcap | pcapframes browse -":    "standard input: the capture has no frames",
		"(sleep 1; echo some late words) | pcapframes browse -":   "standard input: not a pcap",
		"pcapframes browse -Y 'durtion > 1s' $C/mysql-basic.pcap": "did you mean duration?",
		"pcapframes browse $C":                                    "add --join",
		"TERM=dumb pcapframes browse $C/mysql-basic.pcap":         "browse needs a terminal",
	} {
		inPane(t, line).shows(want).ends(2)
	}
}

func TestTerminalIsNeverQueriedByOtherCommands(t *testing.T) {
	written := inPane(t, `for command in --version --help diagnose audit connections messages exchanges stats 'show --stream 0'; do
		pcapframes $command $C/zabbix-sender.pcap; done`).ends(0)
	// Those of a colour, and of a progress bar that erases itself.
	if rest := regexp.MustCompile(`\x1b\[[0-9;]*[mK]`).ReplaceAllString(written, ""); strings.Contains(rest, "\x1b") || rest == written {
		t.Errorf("got %q", written)
	}
}
