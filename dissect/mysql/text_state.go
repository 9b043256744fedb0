package mysql

import (
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/charset"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/describe"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/proto"
	"github.com/pcapframes/pcapframes/internal/sqltext"
)

// textState follows the settings that decide how a connection's text is read.
// It serves what is shown, and never a verdict.
type textState struct {
	charsets describe.Charsets
	status   uint16 // the latest flags from the server
	// modeKnown is not set from a change of sql_mode until all requests are answered.
	modeKnown bool

	// initial is what COM_RESET_CONNECTION returns to: the login's on MariaDB, else the server's.
	initial      charset.Set
	resetToLogin bool

	// A change holds from its request on, since others may follow that
	// unanswered. It is undone if the request, by its number, fails.
	changedBy int64
	before    describe.Charsets
}

func both(set charset.Set) describe.Charsets { return describe.Charsets{Client: set, Results: set} }

// mode returns how the server reads the next statement. whole says that nothing was missed.
func (t *textState) mode(whole bool) sqltext.Mode {
	return sqltext.Mode{
		NoBackslashEscapes: t.status&proto.StatusNoBackslashEscapes != 0, ANSIQuotes: t.status&proto.StatusANSIQuotes != 0,
		Pairs: t.charsets.Client.Pairs(), Unsure: !whole || !t.modeKnown,
	}
}

func (t *textState) change(request int64, to describe.Charsets) {
	t.changedBy, t.before, t.charsets = request, t.charsets, to
}

func (t *textState) fail(request int64) {
	if request == t.changedBy {
		t.charsets = t.before
	}
}

func (t *textState) set(request int64, s sqltext.Settings) {
	to := t.charsets
	if s.Client != "" {
		to.Client = charset.Named(s.Client)
	}
	if s.Results != "" {
		to.Results = charset.Named(s.Results)
	}
	t.change(request, to)
	t.modeKnown = t.modeKnown && !s.SQLMode
}

func (t *textState) greet(g proto.Greeting) {
	t.initial, t.resetToLogin = charset.OfCollation(uint16(g.Charset)), g.Caps&proto.CapMySQL == 0
	t.charsets = both(t.initial)
}

// logIn takes the collation of a login or a change of user, which old clients leave out.
func (t *textState) logIn(request int64, collation uint16) {
	set := t.initial
	if collation != 0 {
		set = charset.OfCollation(collation)
	}
	if t.resetToLogin {
		t.initial = set
	}
	t.change(request, both(set))
	t.modeKnown = false
}

func (t *textState) reset(request int64) {
	t.change(request, both(t.initial))
	t.modeKnown = false
}

// readOK takes an OK or an EOF. idle says that no request awaits its reply.
func (t *textState) readOK(p proto.OK, body []byte, idle bool) {
	t.status, t.modeKnown = p.Status, t.modeKnown || idle
	if p.ClassicEOF || p.Status&proto.StatusSessionState == 0 {
		return
	}
	for name, value := range proto.TrackedVariables(body) {
		switch string(name) {
		case "character_set_client":
			t.charsets.Client = charset.Named(string(value))
		case "character_set_results":
			t.charsets.Results = charset.Named(string(value))
		}
	}
}
