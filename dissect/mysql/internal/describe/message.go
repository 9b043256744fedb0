// Package describe spells messages for people: a summary, a tree of fields, and
// their bytes, each with its secrets masked. Nothing here bears on a verdict.
package describe

import (
	"time"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/charset"
	"github.com/pcapframes/pcapframes/dissect/mysql/internal/proto"
	"github.com/pcapframes/pcapframes/internal/sqltext"
)

// MaxName cuts the names that a connection keeps. Servers allow less.
const MaxName = 256

// Options says how text is shown.
type Options struct {
	MaxText     int
	ShowSecrets bool
}

// Charsets is the character sets of what the client sends, and of the server's names and messages.
type Charsets struct{ Client, Results charset.Set }

// Settings is what the login settled, as far as it is known.
type Settings struct {
	Offered, Caps          proto.Capabilities
	Attributes             proto.Answer
	Plugin, User, Database string
}

// Context is what the conversation learnt about a message that its payload
// alone would not tell.
type Context struct {
	Text         string               // SQL or an error message, masked and cut
	QuotesSecret bool                 // the error is about a statement with a password
	Prepared     bool                 // the statement that it names is known
	BindsSecret  sqltext.Placeholders // its parameters that are passwords
	Mode         sqltext.Mode         // in which its SQL was read
	// ListsWarnings is set for a row that may repeat an error about a statement with a password.
	ListsWarnings bool
	Parameters    []dissect.Field
	Latency       time.Duration
	Events        *Events
}

// Message is a payload with all that it takes to read it.
type Message struct {
	Options
	Settings
	Context
	Charsets Charsets
	From     dissect.Side
	Kind     proto.Kind
	Head     []byte // the payload's first bytes
	Length   int64
	Result   *proto.ResultSet // the latest
	// AllPrepares is set if every statement that is prepared is known.
	AllPrepares bool
}

func (m *Message) protocol41() bool { return m.Caps&proto.CapProtocol41 != 0 }
