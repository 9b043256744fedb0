package mysql

import (
	"fmt"
	"strings"
	"testing"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/proto"
)

func TestFieldsKnowTheirBytes(t *testing.T) {
	s := connect(proto.CapQueryAttributes)
	s.query("SELECT c").reply(s.result(2, values("abc"))...).query("DO").reply(failure(1064, "no"))
	s.prepare(1, "DO ?").command(executePayload(1, 0, unhex("01 00 01 0200 00 0700"))).reply(ok(300, 2))
	var got strings.Builder
	var spell func(head []byte, fields []dissect.Field)
	spell = func(head []byte, fields []dissect.Field) {
		for _, f := range fields {
			fmt.Fprintf(&got, "%s=%x;", f.Name, head[f.Offset:][:f.Length])
			spell(head, f.Children)
		}
	}
	for i := range s.run().Messages {
		d := s.runWith(dissect.Config{Inspect: int64(i + 1)}, nil).Messages[i].Detail
		spell(d.Head, d.Fields)
	}
	for _, want := range []string{
		"protocol=0a;server version=382e342e30;connection id=07000000;scramble=2a2a2a2a2a2a2a2a;", "character set=ff;status=0200;",
		"max packet size=00000001;character set=2d;user=617070;",
		"command=03;query attributes=0001;SQL=53454c4543542063;",
		"name=63;original name=63;character set=2d00;length=ff000000;type=fd;", "c=03616263;", "status=0200;AUTOCOMMIT=;warnings=0000;",
		"code=2804;SQLSTATE=4859303030;message=6e6f;", "statement=01000000;columns=0100;parameters=0100;",
		"command=17;statement=01000000;SQL=;flags=00;parameters=;1=0700;", "affected rows=fc2c01;last insert id=00;status=0200;",
	} {
		if !strings.Contains(got.String(), want) {
			t.Errorf("no %s in\n%s", want, &got)
		}
	}
}
