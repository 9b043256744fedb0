package verdict

import (
	"strings"
	"testing"

	"github.com/pcapframes/pcapframes/internal/render/merge"
	"github.com/pcapframes/pcapframes/internal/render/reporttest"
	"github.com/pcapframes/pcapframes/report/record"
)

func TestLeads(t *testing.T) {
	for path, want := range map[string]string{
		"caps/a.pcap":  "caps/a.pcap",
		"-":            "-",
		"-a":           "./-a",
		"it's $HOME;":  `'it'\''s $HOME;'`,
		"~/ż":          `'~/ż'`,
		"a\n'\\\xff$x": `$'a\012\047\134\377$x'`,
	} {
		audit := reporttest.BrokenAudit(path, 1)
		command, filter := Leads(audit, &audit.Findings[0])
		if command != "pcapframes show "+want+" --stream 3 --message 5" || filter != "tcp.stream == 3 && frame.number >= 10" {
			t.Errorf("%q: got %q and %q", path, command, filter)
		}
	}

	audit := merge.Audits(reporttest.BrokenAudit("ring1", 1), &record.Audit{Files: []record.File{reporttest.CleanFile("ring0"), reporttest.CleanFile("unrelated")}})
	for i := range audit.Files {
		audit.Files[i].Joined, audit.Files[i].JoinedTo, audit.Files[i].Flags = true, "ring0", []string{"--keylog", "my keys"}
	}
	audit.Files[2].JoinedTo = "unrelated"
	command, filter := Leads(audit, &audit.Findings[0])
	if command != "pcapframes show --join ring0 ring1 --stream 3 --message 5 --keylog 'my keys'" ||
		filter != "tcp.port == 50000 && tcp.port == 3306 && frame.number >= 10" {
		t.Errorf("got %q and %q", command, filter)
	}
	audit.Files[1].JoinedTo = "."
	if command, _ := Leads(audit, &audit.Findings[0]); !strings.HasPrefix(command, "pcapframes show --join . --stream") {
		t.Errorf("for a directory, got %q", command)
	}
}
