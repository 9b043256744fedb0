package browse

import (
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	tea "charm.land/bubbletea/v2"

	"github.com/pcapframes/pcapframes/internal/analyze/analyzetest"
	"github.com/pcapframes/pcapframes/internal/analyze/input"
	"github.com/pcapframes/pcapframes/internal/terminal"
)

func TestIncidentLeadsToTheCulpritsBytes(t *testing.T) {
	d := browse(t, recorded(pileUp)).shows("Culprit    192.0.2.14:37053, stream 9")
	d.resize(60, 50).shows("zst --stream 9").resize(80, 24)
	d.press("Enter").shows("Evidence 1 of 4, frame 164", "SQL      UPDATE accounts SET balance = balance - 10 WHERE id = 7").marks("03")
	d.press("Tab", "Down").shows("Bytes: 55 at 0x0001").marks("UPDATE accounts").marks("55 50 44 41 54 45 20  61 63 63 6f 75 6e 74 73")
	d.press("N").shows("Evidence 4 of 4", "Stream 0, message 6", "error 1205, after 4.00 s")
	d.press("Shift-Tab", "Enter", "Down").shows("Messages of one exchange", "2 of 2", "Lock wait timeout exceeded")
	d.press("Esc").shows("Evidence 4 of 4").press("Enter", "Esc-Esc").shows("Culprit")
	if d.press("q"); !d.quit {
		t.Error("q did not quit")
	}
}

func TestRowsLeadOn(t *testing.T) {
	d := browse(t, recorded(pileUp))
	d.press("3", "End", "Enter").shows("Exchanges of stream 9", "1 of 3")
	d.press("6", "Enter").shows("Exchanges of update accounts set balance = balance + ?", "1 of 15")
	d.press("End", "f").shows("Exchanges of stream 4", "4 of 4").press("f", "Esc").shows("15 of 15")
	d.press("1", "f").shows("Messages of stream 9", "Stream 9, message 6")
	d.press("6", "f").shows("not about one stream")
	browse(t, recorded("zabbix-invalid-json.pcap")).press("2", "Enter").shows("Messages of stream 0", "Stream 0, message 1")
	// Nobody answers these SYNs, so there is no exchange and no message.
	browse(t, recorded("../incidents/zabbix-agent-firewalled.pcap.zst")).press("Enter").shows("Connections of incident 1", "unanswered")
}

func TestWithoutIncidentsItOpensOnExchanges(t *testing.T) {
	d := browse(t, recorded("mysql-cursor.pcap")).shows("COMMAND", "login")
	d.press("1").shows("No problem found").press("Enter", "f", "w", "Tab", "2").shows("No framing errors")
	browse(t, recorded("mysql-tls.pcap")).shows("Not examined:", "encrypted")
	browse(t, recorded("other-http.pcap")).shows("No exchanges. 3 shows the connections.")
}

func TestFilter(t *testing.T) {
	d := browse(t, recorded(pileUp)).press("4", "/", "rows > 0 || durtion > 1s", "Enter")
	d.shows("Filter: rows > 0 || durtion > 1s\n                    ^^^^^^^\n", "did you mean duration?")
	d.press("Ctrl-U", "stat", "Tab", " == ").shows("ok  error  no_reply").press("Tab", "Tab").shows("Filter: status == error\n")
	d.press("Enter").shows("filter status == error", "1 of 10")
	d.press("End", "Esc").shows("Stream 4, message 8", " of 296") // the cursor keeps its record
	d.press("/", "Up").shows("Filter: status == error").press("Ctrl-W", "unknown", "Enter").shows("No exchanges match the filter")
	d.press("/", "Backspace", "Esc").shows("filter status == unknown")
	d.press("5").lacks("filter status")
}

func TestFilterOfStatsChoosesExchangesOrRows(t *testing.T) {
	d := browse(t, recorded(pileUp)).press("6", "/", "status == error", "Enter").shows("10 exchanges, 10 errors", "1 of 1\n")
	d.press("Enter").shows("1 of 10").press("Esc", "/", "Ctrl-U", "count > 50", "Enter").shows("1 of 2\n")
	d.press("/", "Ctrl-U", "cuont > 50", "Enter").shows("did you mean count?")
}

func TestChosenIncidentBringsItsCause(t *testing.T) {
	d := browse(t, recorded("mixed-incident.pcap.zst")).shows("1 of 4")
	d.press("/", "caused_by == 1", "Enter").shows("[caused by 1]").press("Home").shows("─ Incident 1 ─", "1 of 2")
}

func TestJoinedFiles(t *testing.T) {
	traffic, folder := analyzetest.ReadTraffic(t, pileUp), t.TempDir()
	os.WriteFile(filepath.Join(folder, "ring1"), traffic[:164].Pcap(), 0o600) // up to the holder's UPDATE, without its reply
	os.WriteFile(filepath.Join(folder, "ring0"), traffic[164:].Pcap(), 0o600)
	c := Config{Inputs: input.Find([]string{folder})}
	c.Options.Join = true
	d := browse(t, c).resize(200, 30).shows("and 1 more file").press("Enter").shows("Stream 9, message 6", ".UPDATE accounts")
	d.press("nn").shows("Stream 0, message 6").press("NN", "Enter", "End").shows("Stream 9, message 7: ok", "2 of 2", "0000  00 01")
}

func TestFilterFlag(t *testing.T) {
	c := recorded(pileUp)
	for filter, want := range map[string]string{"error_code == 1205": "Exchanges, filter", "kind == err": "Messages, filter", "affected > 1": "Incidents, filter"} {
		c.Filter = filter
		browse(t, c).shows(want + " " + filter)
	}
	c.Filter = "stream == 9"
	d := browse(t, c).shows("1 of 3").press("5").shows("1 of 7").press("Esc").shows(" of 1,742")
	c.Filter = "afected > 1"
	if _, err := newModel(t.Context(), d.m.capture.Index, c); err == nil || !strings.Contains(err.Error(), "did you mean affected") {
		t.Errorf("got %v", err)
	}
}

func TestSort(t *testing.T) {
	d := browse(t, recorded(pileUp)).press("4", "End", "s", "-dur", "Tab", "Enter").shows("sorted by -duration", "1 of 296", "error 1205, after 4.00 s")
	d.press("s", "usr", "Enter").shows("did you mean user?").press("Ctrl-U", "Enter").lacks("sorted by").shows("Stream 0, message 2")
}

func TestMouse(t *testing.T) {
	d := browse(t, recorded(pileUp)).click("4 Exchanges").click("LATENCY").click("LATENCY").shows("sorted by -duration", "error 1205")
	d.send(tea.MouseWheelMsg{Y: 4, Button: tea.MouseWheelDown}).shows("4 of 296")
	d.click("55 50 44").shows("at 0x0001").click("command  COM_QUERY").shows("Bytes: 1 at 0x0000")
	d.click("▸ Message").click("▸ Message").shows("▾ Message")
	d.click("error 1205").shows("1 of 296").click("error 1205").shows("Messages of one exchange")
}

func TestWriteAsksBeforeReplacing(t *testing.T) {
	d, folder := browse(t, recorded(pileUp)), t.TempDir()
	path := filepath.Join(folder, "culprit.pcapng")
	os.WriteFile(path, []byte("precious"), 0o600)
	intact := func() bool {
		content, _ := os.ReadFile(path)
		return string(content) == "precious"
	}
	d.press("w").shows("Write stream 9 to: stream-9.pcapng").press("Ctrl-U", filepath.Join(folder, "no", "such"), "Enter").shows("cannot write")
	d.press("Ctrl-U", path, "Enter").shows("culprit.pcapng exists").press("n", "Enter").shows("exists").press("Enter").shows("Nothing was written")
	if !intact() {
		t.Fatal("the file was replaced unasked")
	}
	d.press("w", "Ctrl-U", path, "Enter", "y").shows("Wrote 13 frames of stream 9")
	browse(t, Config{Inputs: input.Find([]string{path})}).press("End").shows("balance - 10", "3 of 3")
}

func TestQuitWaitsForAWrite(t *testing.T) {
	d := browse(t, recorded(pileUp)).press("w", "Ctrl-U", filepath.Join(t.TempDir(), "out"))
	_, write := d.m.Update(namedKeys["Enter"])
	if d.press("q").shows("Writing"); d.quit {
		t.Fatal("quit during the write")
	}
	if d.run(write); !d.quit {
		t.Error("did not quit after the write")
	}
}

func TestKeysWorkDuringTheReading(t *testing.T) {
	capture := analyzetest.ReadTraffic(t, pileUp).Pcap()
	reader, writer := io.Pipe()
	defer writer.Close()
	d := begin(t, Config{Inputs: []input.Input{input.FromReader(input.Stdin, reader)}}).send(tick{}).shows("No exchanges so far.", "reading 0 B")
	writer.Write(capture[:len(capture)/4])
	for d.m.list().len() < 10 {
		d.send(tick{})
	}
	d.press("Down").shows("Stream 1, message 2", "Bytes: 4", "x stop").press("End")
	writer.Write(capture[len(capture)/4:])
	for d.m.list().len() < 296 {
		d.send(tick{})
	}
	d.shows("296 of 296").press("x").readToEnd().shows("Found 1 incident: press 1.", "this is partial").press("1").shows("row_lock")
}

func TestLateDetailOfAnotherRowIsDropped(t *testing.T) {
	d := browse(t, recorded(pileUp)).press("Enter")
	_, late := d.m.Update(namedKeys["Up"])
	d.shows("Summary  BEGIN", "reading…").press("Down").run(late)
	d.shows(".UPDATE accounts")
}

func TestKeysThatComeTogetherActInTurn(t *testing.T) {
	d := browse(t, recorded(pileUp))
	_, opening := d.m.Update(namedKeys["Enter"])
	_, timer := d.m.Update(namedKeys["Down"])
	d.m.Update(namedKeys["Enter"])
	d.run(opening)
	d.run(timer)
	d.shows("Messages of one exchange: stream 0, from message 6")

	d.m.Update(tea.KeyPressMsg{Code: 'f', Text: "f"}) // whose rows never come
	d.press("?").shows("Keys")
}

func TestEvidenceWithoutARowSaysSo(t *testing.T) {
	d := browse(t, recorded("../incidents/server-crash.pcap.zst")).press("Enter").shows("Evidence 1 of 3, frame 292")
	d.press("n").shows("Evidence 2 of 3 has no row here, frame 308")
}

func TestNoPaneShowsASecret(t *testing.T) {
	for _, show := range []bool{false, true} {
		c := recorded("mysql-hostile-text.pcap")
		c.Options.ShowSecrets = show
		d := browse(t, c).resize(200, 50).press("4", "/", `query contains "CREATE USER"`, "Enter").shows("1 of 1\n")
		if head := string(d.m.detail.dump.head); strings.Contains(head, "lab-secret") != show || strings.Contains(d.screen(), "lab-secret") != show {
			t.Errorf("with ShowSecrets %v, the bytes are %q:\n%s", show, head, d.screen())
		}
		if d.press("/", "Ctrl-U", `query contains "lab-secret"`, "Enter"); (d.m.list().len() > 0) != show {
			t.Errorf("with ShowSecrets %v, a filter finds %d", show, d.m.list().len())
		}
	}
	c := recorded(pileUp)
	c.Options.Redact = true
	browse(t, c).lacks("id = 7").press("Enter").shows("not shown").lacks("id = 7")
}

func hostileTraffic() (traffic analyzetest.Traffic) {
	traffic.Dial(3306).Login(false).Update("UPDATE 表 SET 名前 = '" + strings.Repeat("日本語", 60) + "'").Update("DO '\x1b[2J\x1b]0;title\a\r\n\u009b\u202e\xff'").Close()
	traffic.Dial(10051).Check(`{"request":"\u001b[31m","host":"\u001b[2J日本","\u001b[5m`+strings.Repeat("鍵", 40)+`":1}`, `{"response":"failed","info":"\u001b[H"}`).Close()
	return traffic
}

func TestWideCharactersLineUp(t *testing.T) {
	d := browse(t, piped(hostileTraffic())).press("4", "Down").shows("UPDATE 表 SET 名前")
	for width := 79; width <= 82; width++ {
		for line := range strings.Lines(d.resize(width, 24).screen()) {
			if got := terminal.Width(strings.TrimSuffix(line, "\n")); strings.Contains(line, "COM_QUERY  ") && strings.Contains(line, "日") && (got < width-1 || got > width) {
				t.Errorf("at %d columns, a row takes %d: %s", width, got, line)
			}
		}
	}
	d.press("Down").shows(`DO '\x1b[2J\x1b]0;title\x07\r\n`)
	if d.press("/", "表 x"); d.m.View().Cursor.X != len("Filter: .. x") {
		t.Errorf("the cursor is at %d", d.m.View().Cursor.X)
	}
}

// Whatever is pressed at whatever size, the screen fits and has no control sequence but our inks.
func TestRandomUse(t *testing.T) {
	inks := regexp.MustCompile(`\x1b\[(0|1|2|4|7|31|32|33|36|1;\d+)m|\n`)
	keys := strings.Fields("1 2 3 4 5 6 j j k n N f z s / ? - ( 日 Enter Enter Enter Esc Esc Esc Tab Tab Shift-Tab Up Down Left Right Home End PgDn Backspace Ctrl-W")
	for seed, c := range []Config{piped(hostileTraffic()), recorded(pileUp), recorded("zabbix-invalid-json.pcap"), recorded("other-http.pcap")} {
		d, random := browse(t, c), rand.New(rand.NewPCG(uint64(seed), 0))
		for range 1500 {
			switch m := d.m; random.IntN(20) {
			case 0:
				d.resize(random.IntN(170), random.IntN(50))
			case 1, 2:
				d.send(tea.MouseClickMsg{X: random.IntN(m.width + 1), Y: random.IntN(m.height + 1), Button: tea.MouseLeft})
			case 3:
				d.send(tea.PasteMsg{Content: "\x1b[2J\nframe > \xff"})
			default:
				d.press(keys[random.IntN(len(keys))])
			}
			lines := strings.Split(d.screen(), "\n")
			for _, line := range lines {
				if terminal.Width(line) > d.m.width || len(lines) > max(d.m.height, 1) {
					t.Fatalf("this does not fit %d by %d:\n%s", d.m.width, d.m.height, d.screen())
				}
			}
			if text := inks.ReplaceAllString(d.m.View().Content, ""); terminal.Visible(text) != text {
				t.Fatalf("got %q", d.m.View().Content)
			}
		}
	}
}

func TestReadmeShowsTheRealScreen(t *testing.T) {
	readme, err := os.ReadFile("../../README.md")
	screen := browse(t, recorded(pileUp)).resize(80, 20).press("Enter").screen()
	if screen = regexp.MustCompile(`(?m) +$`).ReplaceAllString(screen, ""); err != nil || !strings.Contains(string(readme), screen) {
		t.Errorf("README.md lacks this (%v):\n%s", err, screen)
	}
}
