package logins

import (
	"fmt"
	"time"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/diagnose/observe"
	"github.com/pcapframes/pcapframes/internal/spell"
	"github.com/pcapframes/pcapframes/report/record"
)

const (
	// mostTypos is how often a person tries before getting a password right.
	mostTypos = 3
	// Failures between successes are a program's, beside another that has the
	// right password, if there are manyFailures, no more than slowestRetry apart.
	manyFailures = 10
	slowestRetry = time.Minute
)

var loginFailures = &observe.Kind{
	ID: "login_failures", Severity: observe.Problem,
	Title: "A host's logins keep failing",
	Shows: "At least 3 logins of one host are refused in the same way, with error 1045 or another about the account, its database or its plugin. " +
		"Up to 3 that the same user follows with a success are typing errors, unless there are 10 at a rate of one a minute. " +
		"Under TLS without keys, the server closes most of a host's connections right after its answer to the login.",
	Names: "The host and the user.",
	Hint: "Correct the credentials on that host, or stop the job that has the old ones. SELECT user, host, plugin FROM mysql.user shows from where " +
		`an account may log in. The server logs "Access denied for user" at log_error_verbosity=3, or log_warnings=2 in MariaDB.`,
}

// LoginFailures finds hosts whose logins are refused again and again.
var LoginFailures = observe.Family{Kinds: []*observe.Kind{loginFailures}, New: func(c *observe.Capture) observe.Observer {
	return &denials{capture: c, hosts: observe.NewGroups[route, denial](c, routeLimit), accepted: observe.NewGroups[quota, record.Exchange](c, accountLimit),
		encrypted: observe.NewGroups[route, encryptedLogins](c, routeLimit)}
}}

var accountLimit = &observe.Limit{Max: 4096, What: "MySQL users that logged in"}

type denials struct {
	capture   *observe.Capture
	hosts     *observe.Groups[route, denial]
	accepted  *observe.Groups[quota, record.Exchange] // each user's latest login that succeeded
	encrypted *observe.Groups[route, encryptedLogins]
}

type denial struct {
	failures observe.Tally
	users    observe.Names
	run      int64 // failures since the last success
	typos    int64
	retries  int64 // failures with the code of the one before
}

// persists tells a fault from typing errors, and from a few attempts that each fail in their own way.
func (d *denial) persists() bool {
	f := &d.failures
	return f.Count-d.typos >= repeated && d.retries >= repeated-1 || f.Count >= manyFailures && f.Lasted()/time.Duration(f.Count) <= slowestRetry
}

// denies reports whether a login's error is about who logs in, and how.
func denies(e *record.Exchange) bool {
	switch e.ErrorCode {
	case 0, errHostBlocked,
		1041, 1047, 1053, 1135, // the server is out of memory, not ready, shutting down, or out of threads
		1156, 1158, 1159: // the login did not arrive in order, whole, or in time
		return false
	}
	return !exceedsQuota(e)
}

func (o *denials) Exchange(e *record.Exchange) {
	switch {
	case e.Command != login && e.Command != "COM_CHANGE_USER":
	case e.Status == dissect.StatusOK:
		if latest := o.accepted.Get(quota{e.Server, e.User}); latest != nil {
			*latest = *e
		}
		if d := o.hosts.Find(routeOf(&e.Place)); d != nil && d.failures.Last.User == e.User {
			if d.run <= mostTypos {
				d.typos += d.run
			}
			d.run = 0
		}
	case denies(e):
		if d := o.hosts.Get(routeOf(&e.Place)); d != nil {
			if d.failures.Count > 0 && d.failures.Last.ErrorCode == e.ErrorCode {
				d.retries++
			}
			d.failures.Add(e)
			d.users.Add(observe.Brief(e.User))
			d.run++
		}
	}
}

func (o *denials) Conclude(earlier observe.Incidents) (found observe.Incidents) {
	for route, d := range o.hosts.All() {
		f := &d.failures
		if !d.persists() {
			continue
		}
		i := &observe.Incident{Kind: loginFailures, Proven: true, Party: observe.Client, Client: route.host, Server: route.server,
			At: observe.Reply(f.First), Until: f.Last.Time, Affected: f.Count, Culprit: observe.Address(route.host),
			Detail:   fmt.Sprintf("Its logins were refused %s, the last with %s.", f.When(), observe.ErrorOf(f.Last)),
			Victims:  spell.Count(f.Count, "connection") + " of that host never got to send a statement.",
			Hint:     denialHints[f.Last.ErrorCode],
			Evidence: f.Replies("refusal"),
		}
		if len(d.users) > 0 {
			i.Culprit += ", user " + d.users.String()
		}
		if good := o.accepted.Find(quota{route.server, f.Last.User}); good != nil && good.Time.After(f.First.Time) {
			i.Detail += fmt.Sprintf(" The same user logged in from %s at %s.", good.Client.Addr(), observe.Clock(good.Time))
			i.Evidence = append(i.Evidence, observe.Evidence{Point: observe.Reply(good), What: "a login of that user that succeeds"})
		}
		found = append(found, i)
	}
	return append(found, o.concludeEncrypted(earlier)...)
}

// denialHints are by error code, for those that a password does not mend.
var denialHints = map[int]string{
	1044: "The account has no rights on the database that its login names. SHOW GRANTS FOR the user lists those it has.",
	1049: "The login names a database that this server lacks. Compare the client's setting with SHOW DATABASES.",
	1130: "No account may log in from that address. SELECT user, host FROM mysql.user shows from where they may; add one with CREATE USER.",
	1226: "The account has used up a limit. SHOW CREATE USER shows it, and FLUSH USER_RESOURCES starts the count over.",
	1251: "The driver lacks the account's authentication plugin. Upgrade it, or change the plugin with ALTER USER … IDENTIFIED WITH.",
	1862: "The password has expired. Set a new one with ALTER USER.",
	3118: unlockHint,
	3159: "The server has require_secure_transport set. Turn on TLS in that client.",
	4151: unlockHint,
}

const unlockHint = "The account is locked. Stop the client that still uses it, or run ALTER USER … ACCOUNT UNLOCK."
