package blame

import (
	"github.com/pcapframes/pcapframes/dissect"
)

// Field is a set of those that a flag promises, and only some receivers miss.
type Field uint8

const (
	SessionState Field = 1 << iota
	PluginName
	ParameterTypes
)

// MissingField warns of one in the message at hand, once for each connection:
// a sender that leaves it out does so every time.
func (j *Judge) MissingField(field Field, at dissect.Position) {
	if j.missing&field != 0 || !j.Sure() {
		return
	}
	j.missing |= field
	f := dissect.Finding{Rule: missingField, From: dissect.Client, At: at}
	switch field {
	case SessionState:
		f.From, f.Cause = dissect.Server, causeSessionState
		f.Detail = "The server's OK has status 0x4000, SESSION_STATE_CHANGED, and ends without the block of session state."
	case PluginName:
		f.Cause, f.Detail = causePluginName, "The client's login sets PLUGIN_AUTH, and ends without the plugin's name."
	case ParameterTypes:
		f.Cause, f.Detail = causeParameterTypes, "The first execute of a statement carries no parameter types, so the server cannot read its values."
	}
	f.Message = j.Number(f.From)
	j.report(f)
}
