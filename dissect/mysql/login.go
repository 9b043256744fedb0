package mysql

import (
	"bytes"
	"cmp"
	"strings"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/dissect/internal/inflate"
	"github.com/pcapframes/pcapframes/dissect/internal/wire"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/blame"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/charset"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/describe"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/framing"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/proto"
)

type phase uint8

const (
	connecting     phase = iota // until the client's login
	authenticating              // until the server's answer to it
	commanding
	foreign // a command has switched to another protocol
)

// login is what the connection phase settles, or what is inferred in its place.
type login struct {
	judge  *blame.Judge
	tunnel *tunnel

	phase          phase
	awaitsGreeting bool
	// refused is set once an ERR has come before the client's login, and stands as its outcome.
	refused bool
	// early is a command that the client sent without waiting for the login's outcome.
	early      *blame.Request
	responseID uint8 // the id that the client's login must have
	// mayStartTLS is set after a whole login with the SSL bit, which old clients
	// send in place of an SSLRequest.
	mayStartTLS bool

	greeted, loggedIn bool
	negotiated        bool // both of them
	offered, asked    proto.Capabilities

	eofs, attributes, compressed proto.Answer
	format                       inflate.Format

	identity
	plugin, version                string
	connectionID                   uint64
	driver, driverVersion, program string
}

type identity struct{ user, database string }

// certain returns a fact only if it was negotiated: an inference may be wrong,
// and is made afresh each time.
func (l *login) certain(a proto.Answer) proto.Answer {
	if l.negotiated {
		return a
	}
	return proto.Unknown
}

// caps returns the capabilities in force, or those of any recent client.
func (l *login) caps() proto.Capabilities {
	if l.loggedIn {
		return l.asked & l.offered
	}
	return proto.CapProtocol41 | proto.CapSecureConnection | proto.CapPluginAuth
}

// agreed reports whether both sides are known to have a capability.
func (l *login) agreed(c proto.Capabilities) bool { return l.negotiated && l.caps()&c != 0 }

func (l *login) protocol41() bool { return l.caps()&proto.CapProtocol41 != 0 }

func (l *login) wantsCompression() bool { return l.caps()&(proto.CapCompress|proto.CapZstd) != 0 }

func (l *login) negotiate() {
	if l.negotiated = l.greeted && l.loggedIn; !l.negotiated {
		return
	}
	caps := l.caps()
	l.eofs, l.attributes = proto.AnswerOf(caps&proto.CapDeprecateEOF == 0), proto.AnswerOf(caps&proto.CapQueryAttributes != 0)
	switch {
	case caps&proto.CapCompress != 0: // zlib wins if both are agreed
		l.format = inflate.Zlib
	case caps&proto.CapZstd != 0:
		l.format = inflate.Zstd
	}
}

// readGreeting reports whether m is one.
func (l *login) readGreeting(m *framing.Message) bool {
	l.awaitsGreeting = false
	g, ok := proto.ParseGreeting(m.Head)
	if !ok {
		return false
	}
	l.version, l.connectionID = wire.Cut(g.ServerVersion(), describe.MaxName), g.ConnectionID
	if !m.InHand() && !g.AllCaps {
		l.judge.LoseTrack()
		return true
	}
	l.greeted, l.offered = true, g.Caps
	l.negotiate()
	return true
}

// readResponse takes the client's login, which is complete if it has a user name.
func (l *login) readResponse(m *framing.Message, response proto.Login, complete bool) *identity {
	l.phase = authenticating
	if l.loggedIn = complete || len(m.Head) >= proto.LoginPrefix; l.loggedIn {
		l.asked = response.Caps
	} else if !m.InHand() {
		l.judge.LoseTrack()
	}
	l.negotiate()
	if response.LacksPlugin && m.InHand() && l.negotiated {
		l.judge.MissingField(blame.PluginName, m.At)
	}
	l.mayStartTLS = !l.tunnel.started() && (!l.loggedIn || l.caps()&proto.CapSSL != 0)
	l.readAttributes(&response)
	id := l.authenticate(m, response)
	l.identity = *id
	return id
}

// readAttributes prefers a connector's own name to that of the C library below it.
func (l *login) readAttributes(response *proto.Login) {
	get := func(name string) string { return wire.Cut(response.Attribute(name), describe.MaxName) }
	if l.driver, l.driverVersion = get("_connector_name"), get("_connector_version"); l.driver == "" {
		l.driver, l.driverVersion = get("_client_name"), get("_client_version")
	}
	l.program = get("program_name")
}

// authenticate begins a login or a change of user, and returns who is asked for.
func (l *login) authenticate(m *framing.Message, response proto.Login) *identity {
	l.plugin = wire.Cut(response.Plugin, describe.MaxName)
	if l.plugin != "caching_sha2_password" { // which opens with a scramble
		l.checkPassword(m.At, m.Head[response.Auth.Start:response.Auth.End])
	}
	set := charset.OfCollation(response.Charset)
	return &identity{wire.Cut(set.Decode(response.User), describe.MaxName), wire.Cut(set.Decode(response.Database), describe.MaxName)}
}

// checkPassword warns if authentication data is a password in the clear. It is
// then text with a NUL, which a scramble or an RSA block all but never is.
func (l *login) checkPassword(at dissect.Position, data []byte) {
	password, terminated := bytes.CutSuffix(data, []byte{0})
	switch l.plugin {
	case "mysql_clear_password", "dialog":
	case "caching_sha2_password", "sha256_password":
		if !terminated || !proto.IsText(password) || len(data) == 32 {
			return
		}
	default:
		return
	}
	if len(password) > 0 && !l.tunnel.started() {
		l.judge.Cleartext(at, "The plugin "+l.plugin+" sent the password")
	}
}

// readChallenge takes a server's message of an authentication that goes on,
// and reports whether the client must answer it.
func (l *login) readChallenge(body []byte) (kind proto.Kind, awaitsClient bool) {
	switch {
	case len(body) == 0:
	case body[0] == proto.EOFMarker, body[0] == proto.NextFactorMarker && len(body) > 1 && l.caps()&proto.CapMultiFactor != 0:
		// Without that capability 0x02 is plugin data, such as a question of MariaDB's PAM.
		l.plugin = wire.Cut(proto.SwitchedPlugin(body), describe.MaxName)
		return proto.KindAuthSwitch, true
	case bytes.Equal(body, []byte{proto.MoreDataMarker, proto.FastAuthSuccess}):
		return proto.KindAuthData, false
	}
	return proto.KindAuthData, true
}

// accept takes the OK of an authentication, and reports whether that ends the connection phase.
func (l *login) accept() bool {
	if l.phase != authenticating {
		return false
	}
	l.phase, l.compressed = commanding, proto.AnswerOf(l.wantsCompression())
	if !l.loggedIn || l.compressed == proto.Yes && !l.negotiated {
		l.compressed = proto.Unknown
	}
	return true
}

// loseServer deals with a gap in the server's part of the connection phase. It
// reports whether compression may or may not have started.
func (l *login) loseServer() bool {
	l.awaitsGreeting = false
	if l.phase != authenticating {
		return false
	}
	l.phase = commanding
	if l.loggedIn && !l.wantsCompression() {
		return false
	}
	l.compressed = proto.Unknown
	return true
}

// assume notes who the connection belongs to, if its login did not say.
func (l *login) assume(id *identity) {
	if id != nil {
		l.user, l.database = cmp.Or(l.user, id.user), cmp.Or(l.database, id.database)
	}
}

func (l *login) settings() describe.Settings {
	return describe.Settings{Offered: l.offered, Caps: l.caps(), Attributes: l.certain(l.attributes), Plugin: l.plugin, User: l.user, Database: l.database}
}

func (l *login) summary(compressed bool) dissect.Summary {
	s := dissect.Summary{User: l.user, Database: l.database, ServerVersion: l.version, ConnectionID: l.connectionID,
		Driver: l.driver, DriverVersion: l.driverVersion, Program: l.program, AuthPlugin: l.plugin}
	facts := []string{"no compression"}
	if compressed {
		// Stored envelopes do not tell the format, and zlib is the default.
		s.Compression = max(l.format, inflate.Zlib).String()
		facts[0] = s.Compression + " compression"
	}
	if l.negotiated {
		s.Inferred = "the greeting and the login were captured, so nothing else is guessed"
		return s
	}
	facts = appendFact(facts, l.eofs, "EOF packets", "DEPRECATE_EOF")
	facts = appendFact(facts, l.attributes, "query attributes", "no query attributes")
	s.Inferred = strings.Join(facts, ", ")
	return s
}

func appendFact(facts []string, a proto.Answer, ifYes, ifNo string) []string {
	switch a {
	case proto.Yes:
		return append(facts, ifYes)
	case proto.No:
		return append(facts, ifNo)
	}
	return facts
}
