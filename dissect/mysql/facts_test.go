package mysql

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/pcapframes/pcapframes/dissect/mysql/internal/proto"
)

func TestExchangesKnowTheirUserDatabaseAndTransaction(t *testing.T) {
	s := connect(0).query("USE `shop`").reply(ok(0, 0)).query("BEGIN").reply(ok(0, proto.StatusInTransaction))
	s.command([]byte("\x02nowhere")).reply(failure(1049, "unknown")).command([]byte("\x02crm")).reply(ok(0, proto.StatusInTransaction))
	s.command([]byte("\x11ann\x00\x00hr\x00")).reply(failure(1045, "denied")).query("SELECT c").reply(s.result(0)...)
	s.command([]byte("\x11bob\x00\x00\x00")).reply(ok(0, 0)).ping()
	var got []string
	for _, e := range s.run().Exchanges {
		line := e.User + "/" + e.Database
		if e.InTransaction != nil {
			line += fmt.Sprint(" ", *e.InTransaction)
		}
		got = append(got, line)
	}
	want := []string{"app/", "app/ false", "app/shop true", "app/shop", "app/shop true", "ann/hr", "app/crm false", "bob/", "bob/ false"}
	if !slices.Equal(got, want) {
		t.Errorf("got  %q\nwant %q", got, want)
	}
}

func TestFirstByte(t *testing.T) {
	s := connect(0).query("SELECT c").wait(time.Second)
	e := s.reply(s.opening()...).wait(time.Minute).reply(eof(0)).run().Exchanges[1]
	if *e.FirstByte != 1001*time.Millisecond || *e.Duration != 61002*time.Millisecond || e.LastFrame.Number != 6 {
		t.Errorf("first byte after %v, last after %v in frame %d", *e.FirstByte, *e.Duration, e.LastFrame.Number)
	}
}

func TestSummaryNamesTheDriver(t *testing.T) {
	s := greeted(proto.CapConnectAttrs)
	attributes := values("_client_name", "libmysql", "program_name", "cron", "_client_version", "9.6")
	s.send(client, append(loginPayload(s.caps, "p", ""), values(string(attributes))...)).reply(ok(0, 0)).command([]byte{proto.ComQuit})
	got := s.run().Summary
	if got.Driver != "libmysql" || got.DriverVersion != "9.6" || got.Program != "cron" || got.AuthPlugin != "p" || got.ConnectionID != 7 || !got.Quit {
		t.Errorf("got %+v", got)
	}
}
