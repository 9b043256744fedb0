package mysql

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/proto"
)

// connectIn logs in with a collation.
func connectIn(collation byte) *script {
	s := greeted(0)
	login := loginPayload(s.caps, "mysql_native_password", strings.Repeat("\x01", 20))
	login[8] = collation
	return s.send(client, login).reply(ok(0, 0))
}

// oneRow answers with a row of strings, in columns of the given names and collation.
func (s *script) oneRow(collation byte, names []string, row ...string) *script {
	reply := [][]byte{lenenc(len(names))}
	for _, name := range names {
		reply = append(reply, bytes.Replace(column(name, 253), []byte{0x0c, 0x2d}, []byte{0x0c, collation}, 1))
	}
	return s.reply(append(reply, eof(0), values(row...), eof(0))...)
}

// everythingShown returns all that any record says of a script.
func everythingShown(s *script, showSecrets bool) string {
	var b strings.Builder
	for i := range s.run().Messages {
		o := s.runWith(dissect.Config{ShowSecrets: showSecrets, Inspect: int64(i + 1)}, nil)
		m := o.Messages[i]
		fmt.Fprintf(&b, "%s\n%v\n%s\n%v %v\n", m.Summary, m.Detail.Fields, m.Detail.Head, o.Exchanges, o.Findings)
	}
	return b.String()
}

func TestTextIsShownInUTF8(t *testing.T) {
	const latin1, sjis, utf8mb4, cp1251, utf16, binary = 8, 13, 45, 51, 54, 63
	done := ok(0, 0)
	tracked := slices.Concat(ok(0, proto.StatusSessionState), values("", "\x00"+string(values(string(values("character_set_client", "latin1"))))))
	for name, test := range map[string]struct {
		script *script
		want   string
	}{
		"login":        {connectIn(latin1).query("DO '\xfc\x80'"), "COM_QUERY DO 'ü€'"},
		"error":        {connectIn(latin1).query("DO 1").reply(failure(1062, "M\xfcller")), "ERR 1062: Müller"},
		"second bytes": {connectIn(sjis).query("SET pwd = '\x95\\', a = '\x95\\'"), "SET pwd = '***', a = '表'"},
		"SET NAMES":    {connectIn(utf8mb4).query("SET NAMES cp1251").reply(done).query("DO '\xdf'"), "DO 'Я'"},
		"refused SET":  {connectIn(latin1).query("SET NAMES cp1251 x").reply(failure(1064, "no")).query("DO '\xdf'"), "DO 'ß'"},
		"tracked":      {connectIn(utf8mb4).query("CALL p").reply(tracked).query("DO '\xdf'"), "DO 'ß'"},
		"change user":  {connectIn(latin1).command([]byte("\x11b\x00\x00\x00\x33\x00")).reply(done).query("DO '\xdf'"), "DO 'Я'"},
		"reset":        {connectIn(latin1).command([]byte{proto.ComResetConnection}).reply(done).query("DO 'ß'"), "DO 'ß'"},
		"column name":  {connectIn(latin1).query("DO 1").oneRow(latin1, []string{"Stra\xdfe"}, ""), "Straße VAR_STRING"},
		"column":       {connectIn(latin1).query("DO 1").oneRow(cp1251, []string{"a"}, "\xdf"), "'Я'"},
		"wide column":  {connectIn(latin1).query("DO 1").oneRow(utf16, []string{"a"}, "\x00a\x04\x2f"), "'aЯ'"},
		"bytes":        {connectIn(latin1).query("DO 1").oneRow(binary, []string{"a"}, "\xdf"), "x'df'"},
		"parameter":    {connectIn(latin1).prepare(1, "DO ?").command(executePayload(1, 0, unhex("00 01 fd00 01 df"))), "with 'ß'"},
		"zone":         {connect(0).prepare(1, "DO ?").command(executePayload(1, 0, unhex("00 01 0c00 0d e807 01 02 03 04 05 00000000 2eff"))), "'2024-01-02 03:04:05-03:30'"},
		"mode":         {connect(0).query("SET sql_mode = @a").reply(ok(0, proto.StatusNoBackslashEscapes)).query(`SET pwd = 'x\', a = 'b\'`), `SET pwd = '***', a = 'b\'`},
		"dump":         {connect(0).command(unhex("12 04000000 0000 07000000 62")), "from b:4, as server id 7"},
		"cursor flag":  {connect(0).query("DO 1").reply(eof(proto.StatusCursorExists)), "CURSOR_EXISTS"},
	} {
		if got := everythingShown(test.script, false); !strings.Contains(got, test.want) {
			t.Errorf("%s: no %q in\n%s", name, test.want, got)
		}
	}
}

func TestSecretsOutsideStatements(t *testing.T) {
	const secret = "hunter2"
	login := func(caps proto.Capabilities) []byte { return loginPayload(baseCaps|caps, "mysql_native_password", "") }
	const misspelt = "near 'BY '" + secret + "'' at line 1"
	for name, s := range map[string]*script{
		"generated":       connect(0).query("DO 1").oneRow(45, []string{"user", "generated password"}, "a", secret),
		"variable":        connect(0).query("DO 1").oneRow(45, []string{"Variable_name", "Value"}, "report_password", secret),
		"column name":     connect(0).query("DO 1").oneRow(45, []string{"AES_ENCRYPT(a, '" + secret + "')"}, "b"),
		"process list":    connect(0).query("DO 1").oneRow(45, []string{"a", "Info"}, "it's", "SET PASSWORD = -- c\n '"+secret+"'"),
		"warning":         connect(0).query("SET PASSWORD = 'x' BY").reply(failure(1064, "no")).query("SHOW WARNINGS").oneRow(45, []string{"Message"}, misspelt),
		"duplicate":       connect(0).query("UPDATE u SET pwd = 'x'").reply(failure(1062, "Duplicate entry '"+secret+"' for key 'pwd'")),
		"German error":    connect(0).query("SET PASSWORD = 'x' BY").reply(failure(1064, "nachschlagen bei '"+secret+"' in Zeile 1")),
		"unpaired error":  startLate(0).ping().query("DO 1").lose().reply(failure(1064, misspelt)),
		"late start":      startLate(0).ping().query(`INSERT u (a, pwd, b) VALUES ('\', '` + secret + `', '\')`),
		"pipelined mode":  connect(0).query("SET sql_mode = @a").query(`INSERT u (a, pwd, b) VALUES ('\', '` + secret + `', '\')`),
		"lost prepare":    startLate(0).ping().command(executePayload(1, 0, append(unhex("00 01 fd00"), values(secret)...))),
		"proof":           greeted(0).send(client, login(0)).reply(append(ok(0, 0), values("\x01"+secret)...)),
		"attribute":       greeted(proto.CapConnectAttrs).send(client, append(login(proto.CapConnectAttrs), values(string(values("db_password", secret)))...)),
		"query attribute": connect(proto.CapQueryAttributes).command(slices.Concat(unhex("03 01 01 00 01 fd00"), values("pwd", secret), []byte("DO 1"))),
	} {
		if got := everythingShown(s, false); strings.Contains(got, secret) {
			t.Errorf("%s: the secret is in\n%s", name, got)
		}
		if !strings.Contains(everythingShown(s, true), secret) {
			t.Errorf("%s: the secret is not shown on request", name)
		}
	}
}
