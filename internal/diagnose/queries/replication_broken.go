package queries

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/diagnose/observe"
	"github.com/pcapframes/pcapframes/internal/spell"
	"github.com/pcapframes/pcapframes/report/record"
)

var replicationBroken = &observe.Kind{
	ID: "replication_broken", Severity: observe.Problem,
	Title: "A replica cannot read the binary log",
	Shows: "A binlog dump, or the registration before it, ends in an error such as 1236. It is advice if that happened once or twice, and the replica then resumed.",
	Names: "The replica.",
	Hint: "SHOW REPLICA STATUS on the replica has the error under Last_IO_Error. Compare its position with SHOW BINARY LOGS on the source. If the logs that it needs are gone, " +
		`restore it from a backup and raise binlog_expire_logs_seconds. The replica logs "Got fatal error 1236".`,
}

// ReplicationBroken finds replicas whose binlog dumps fail.
var ReplicationBroken = observe.Family{Kinds: []*observe.Kind{replicationBroken}, New: func(c *observe.Capture) observe.Observer {
	return &replication{observe.NewGroups[route, replica](c, routeLimit)}
}}

type replication struct {
	replicas *observe.Groups[route, replica]
}

type replica struct {
	failures observe.Tally
	running  *record.Exchange // the latest dump that did not fail
}

func isDump(e *record.Exchange) bool { return strings.HasPrefix(e.Command, "COM_BINLOG_DUMP") }

func breaksReplication(e *record.Exchange) bool {
	return e.Status == dissect.StatusError && (isDump(e) || e.Command == "COM_REGISTER_SLAVE" || e.ErrorCode == 1236)
}

func (o *replication) Exchange(e *record.Exchange) {
	failed := breaksReplication(e)
	if !failed && !isDump(e) {
		return
	}
	switch r := o.replicas.Get(routeOf(&e.Place)); {
	case r == nil:
	case failed:
		r.failures.Add(e)
	case e.Status != dissect.StatusUnanswered && (r.running == nil || e.Time.After(r.running.Time)):
		r.running = e
	}
}

func (o *replication) Conclude(earlier observe.Incidents) (found observe.Incidents) {
	for route, r := range o.replicas.All() {
		f := &r.failures
		if f.Count == 0 {
			continue
		}
		end := observe.EndOf(f.Last)
		i := &observe.Incident{Kind: replicationBroken, Proven: true, Party: observe.Client, Client: route.host, Server: route.server,
			At: observe.Reply(f.First), Until: end, Affected: f.Count, Culprit: "the replica at " + observe.Address(route.host),
			Detail:   fmt.Sprintf("At %s its %s ended in %s.", observe.Clock(end), cmp.Or(f.Last.Command, "binlog dump"), observe.ErrorOf(f.Last)),
			Victims:  fmt.Sprintf("%s for the log failed, and the capture shows no later one that works.", spell.Count(f.Count, "request")),
			Hint:     replicationHint(f.Last),
			Evidence: f.Replies("error"),
			CausedBy: earlier.Of("server_down").Explaining(observe.Span{Stream: f.Last.Stream, Server: route.server, From: end, Until: end}),
		}
		if f.Count == 1 {
			i.Client, i.Stream = f.Last.Client, &f.Last.Stream
		}
		if r.running != nil && r.running.Time.After(f.Last.Time) {
			i.Victims = fmt.Sprintf("%s for the log failed. Another from that host, at %s, did not.", spell.Count(f.Count, "request"), observe.Clock(r.running.Time))
			i.Evidence = append(i.Evidence, observe.Evidence{Point: observe.Request(r.running), What: "the dump that works"})
			if f.Count < repeated {
				i.Severity, i.Title = observe.Advice, "A replica's binlog dump failed, and it resumed"
			}
		}
		found = append(found, i)
	}
	return found
}

// replicationHint returns one for an error that is not about the position, or "".
func replicationHint(e *record.Exchange) string {
	switch {
	case e.ErrorCode == 4052 || strings.Contains(e.Error, "same server_uuid"):
		return "Give every replica and binlog reader a server_id and a server_uuid (in auto.cnf) of its own. A replica that reconnects also ends its own old dump this way, which does no harm."
	case e.ErrorCode == 1045 || e.ErrorCode == 1227:
		return "The account may not replicate. GRANT REPLICATION SLAVE ON *.* to it on the source, then START REPLICA."
	}
	return ""
}
