package mysql

import (
	"fmt"
	"strings"
	"testing"

	"github.com/pcapframes/pcapframes/dissect"
)

func TestSecretsReachNoRecord(t *testing.T) {
	const secret = "hunter2"
	s := greeted(0).send(client, loginPayload(baseCaps, "mysql_clear_password", secret)).reply([]byte("\xfedialog\x00")).send(client, []byte(secret)).reply(ok(0, 0))
	s.query("CREATE USER a IDENTIFIED BY BY '" + secret + "'").reply(failure(1064, "syntax near 'BY '"+secret+"'' at line 1"))
	s.prepare(1, "ALTER USER a IDENTIFIED BY ?").command(executePayload(1, 0, append(unhex("00 01 fd00"), values(secret)...))).reply(ok(0, 0))
	s.query("SHOW CREATE USER a").reply(s.result(0, values("CREATE USER a IDENTIFIED BY PASSWORD '"+secret+"'"))...)
	s.command(append([]byte("\x11b\x00"), values(secret)...)).reply(ok(0, 0))
	s.command(append(unhex("15 01000000"), values("host", "user", secret, "", "")...)).reply(ok(0, 0))
	s.gap(server, 9).raw(client, packet(3, []byte(secret)))

	for _, show := range []bool{false, true} {
		var mentions int
		for i := range s.run().Messages {
			o := s.runWith(dissect.Config{ShowSecrets: show, Inspect: int64(i + 1)}, nil)
			m := o.Messages[i]
			if text := fmt.Sprintf("%s %v %s", m.Summary, m.Detail.Fields, m.Detail.Head); strings.Contains(text, secret) {
				mentions++
			}
			if !show && strings.Contains(fmt.Sprint(o.Exchanges, o.Findings, o.Summary), secret) {
				t.Fatalf("the secret is in %v", o)
			}
		}
		if want := map[bool]int{true: 9}[show]; mentions != want {
			t.Errorf("ShowSecrets %v: %d messages show the secret, want %d", show, mentions, want)
		}
	}
}
