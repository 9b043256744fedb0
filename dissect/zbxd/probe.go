package zbxd

import (
	"bytes"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/dissect/internal/wire"
)

func probe(s dissect.Sample) dissect.Match {
	if len(s.Turns) == 0 {
		return pending(s)
	}
	first := s.Turns[0]
	if s.Midstream || first.AfterGap || first.From == dissect.Server && opens(first.Data) != dissect.NoMatch {
		return probeLate(s)
	}
	if first.From == dissect.Server {
		return dissect.NoMatch // no Zabbix component greets
	}
	if opens(first.Data) == dissect.Matched {
		return dissect.Matched
	}
	// Without a header, only the reply or its absence can tell.
	for _, turn := range s.Turns[1:] {
		if turn.From == dissect.Client {
			continue
		}
		switch match := opens(turn.Data); {
		case match == dissect.Matched:
			return dissect.Matched
		case match == dissect.Undecided:
			return pending(s)
		case !isUsualPort(s.ServerPort):
			return dissect.NoMatch
		case turn.AfterGap:
			return probeLate(s)
		case s.Final && isLegacyRequest(first.Data) && isLegacyReply(turn.Data):
			return dissect.Matched
		case isLegacyRequest(first.Data):
			return pending(s)
		}
		return dissect.NoMatch
	}
	if s.Final && isUsualPort(s.ServerPort) {
		return dissect.Matched
	}
	return pending(s)
}

// isLegacyRequest reports whether data is something that old trappers answered without a header.
func isLegacyRequest(data []byte) bool {
	form := formOf(data[:min(len(data), minText)])
	return form == formXML || form == formLine || form == formList || form == formJSON && bytes.Contains(data, []byte(`"request"`))
}

// pending is the answer while there is no evidence either way.
func pending(s dissect.Sample) dissect.Match {
	if s.Final && !s.Midstream {
		return dissect.NoMatch
	}
	return dissect.Undecided
}

func isUsualPort(port uint16) bool { return agentPort <= port && port <= gatewayPort }

// opens tells whether data begins with the magic.
func opens(data []byte) dissect.Match {
	switch {
	case hasPrefix(data, magic):
		return dissect.Matched
	case bytes.HasPrefix([]byte(magic), data):
		return dissect.Undecided
	}
	return dissect.NoMatch
}

// probeLate judges a connection whose first bytes were missed. Peers take turns,
// so a header that opens a turn is good evidence.
func probeLate(s dissect.Sample) dissect.Match {
	usual := isUsualPort(s.ServerPort)
	for i, turn := range s.Turns {
		data := turn.Data
		if wire.IsHTTP(data) && !usual {
			return dissect.NoMatch
		}
		opensTurn := !turn.AfterGap || i == 0 || s.Turns[i-1].From != turn.From
		if !opensTurn || len(data) < lengthsAt || opens(data) != dissect.Matched || !mayBeFlags(data[len(magic)]) {
			data = findMessage(data, usual)
		}
		switch {
		case data == nil:
		case usual || !s.Midstream:
			return dissect.Matched
		default:
			return probeRoles(s, i, preview(data))
		}
	}
	return dissect.Undecided
}

// findMessage returns data from its first believable header on, or nil. Away
// from Zabbix's ports that may be the payload of another protocol, so its message
// must also end where the turn does or another header begins.
func findMessage(data []byte, usualPort bool) []byte {
	for {
		at := bytes.Index(data, []byte(magic))
		if at < 0 {
			return nil
		}
		data = data[at:]
		var h header
		if body := h.read(data); h.believable() == dissect.Matched &&
			(usualPort || h.dataLen() <= uint64(len(body)) && opens(body[h.dataLen():]) != dissect.NoMatch) {
			return data
		}
		data = data[len(magic):]
	}
}

// probeRoles finds the client by what the first message says, which is in turn i.
func probeRoles(s dissect.Sample, i int, m *message) dissect.Match {
	turns := s.Turns[i:]
	isClient := false
	switch {
	case m.json.has(fieldRequest):
		isClient = true
	case !m.arrived() && !s.Final && len(turns) == 1:
		return dissect.Undecided
	case m.length == 0:
		return dissect.Matched // the guess is as good as any
	case m.json.has(fieldResponse) || m.form() == formRefusal:
	case len(turns) > 1 && turns[1].From != turns[0].From:
		// It is answered, so it is a request, unless it is a passive proxy's data.
		isClient = m.form() != formJSON || m.isConfiguration()
	case !s.Final:
		return dissect.Undecided
	default:
		isClient = i == 0 && m.form() == formKey && !isDigit(m.head[0]) && bytes.ContainsAny(m.head, ".[")
	}
	if isClient == (turns[0].From == dissect.Client) {
		return dissect.Matched
	}
	return dissect.MatchedReversed
}

// preview reads as much of the message at the start of data as is needed to tell what it is.
func preview(data []byte) *message {
	const enough = 2 << 10 // the probe is asked again and again, and must not inflate much
	m := new(message)
	m.payload.begin(&dissect.Config{}, false)
	if data = m.header.read(data); m.header.complete() {
		m.beginBody(nil)
		n := min(uint64(len(data)), m.due())
		m.take(data[:min(n, enough)], dissect.Frame{})
		m.stopInflating()
		if n > enough {
			m.sent = int64(n)
		}
	}
	return m
}
