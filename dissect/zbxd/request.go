package zbxd

import (
	"bytes"

	"github.com/pcapframes/pcapframes/dissect"
)

// requestKind says what replies a request calls for.
type requestKind uint8

const (
	requestUnknown requestKind = iota // nothing is demanded of its reply
	requestKey                        // the reply is a value, of any bytes
	requestLegacy                     // the reply has no header
	// The replies to the rest are JSON.
	requestJSON
	requestHeartbeat     // a reply is optional
	requestProxyData     // from a server, it fetches data and then acknowledges it
	requestConfiguration // from a server, it asks for a revision and then sends the configuration
)

// The commands of requests that do not name themselves.
const (
	commandPassiveCheck = "passive check"
	commandLegacyData   = "legacy data"
	commandUnknown      = "unknown"
)

// The requests that are known by name beyond their kind.
const (
	agentHeartbeat = "active check heartbeat"
	passiveChecks  = "passive checks"
	historyPush    = "history.push"
	proxyData      = "proxy data"
	historyData    = "history data"
	itemTest       = "item.test"
	runCommand     = "command"
)

// knownRequests has the requests that need special care, and the frequent ones,
// whose names then cost no allocation. Any other gets one reply.
var knownRequests = [...]struct {
	name  string
	kind  requestKind
	peers peers
}{
	{"agent data", requestJSON, agentToTrapper},
	{"sender data", requestJSON, senderToTrapper},
	{"active checks", requestJSON, agentToTrapper},
	{passiveChecks, requestJSON, pollerToAgent},
	{agentHeartbeat, requestHeartbeat, agentToTrapper},
	{"proxy heartbeat", requestHeartbeat, proxyToServer},
	{"proxy config", requestConfiguration, proxyToServer},
	{proxyData, requestProxyData, proxyToServer},
	{"proxy tasks", requestProxyData, proxyToServer},
	{"java gateway jmx", requestJSON, pollerToGateway},
	{"java gateway internal", requestJSON, pollerToGateway},
	{"zabbix.stats", requestJSON, clientToTrapper},
	{historyPush, requestJSON, clientToTrapper},
	{itemTest, requestJSON, clientToTrapper},
	{runCommand, requestJSON, clientToTrapper},
	// What "proxy data" replaced in 3.4.
	{historyData, requestProxyData, proxyToServer},
	{"host availability", requestProxyData, proxyToServer},
	{"discovery data", requestProxyData, proxyToServer},
	{"auto registration", requestProxyData, proxyToServer},
}

// classify names a request, and says how many messages follow it.
func (d *dissector) classify(m *message) (command string, kind requestKind, replies uint8) {
	if !m.json.has(fieldRequest) {
		if command, kind = d.classifyByForm(m); kind == requestKey && d.origin.ServerPort != trapperPort {
			d.peers = pollerToAgent
		}
		return command, kind, 1
	}
	name := m.json.get(fieldRequest)
	for _, known := range knownRequests {
		if known.name != string(name) {
			continue
		}
		// An active proxy names itself. A server that calls a passive one has no name.
		polls := !m.json.has(fieldHost) && !m.json.nested && m.json.valid()
		if d.peers = known.peers; d.peers == proxyToServer && !m.json.has(fieldHost) && m.json.valid() {
			d.peers = serverToProxy
		}
		switch {
		case polls && known.kind == requestProxyData:
			return known.name, known.kind, 2
		case polls && known.kind == requestConfiguration:
			return known.name, known.kind, 3
		}
		return known.name, known.kind, 1
	}
	return string(d.maskText(name)), requestJSON, 1
}

func (d *dissector) classifyByForm(m *message) (string, requestKind) {
	switch form := m.form(); {
	case form == formKey:
		return commandPassiveCheck, requestKey
	case form == formJSON && m.readable() && m.arrived():
		return commandUnknown, requestJSON
	case form == formJSON || form == formEmpty || form == formProxy:
	case d.origin.ServerPort == agentPort && !m.bare:
		return commandPassiveCheck, requestKey
	case form == formList:
		return listRequest, requestLegacy
	case form == formXML || form == formLine:
		return commandLegacyData, requestLegacy
	}
	return commandUnknown, requestUnknown
}

// openRecord starts the record of an exchange, as that of one whose reply was lost.
func (d *dissector) openRecord(m *message, command string) *dissect.Exchange {
	return &dissect.Exchange{
		At: m.at, Message: m.number, Command: command, Query: d.text(m.key()), Host: d.text(m.host()),
		Status: dissect.StatusUnknown, Note: "the capture lacks the bytes that would tell the outcome",
	}
}

// key returns the item key of a request that is about one item.
func (m *message) key() []byte {
	if m.form() == formKey {
		return bytes.TrimRight(m.kept, "\r\n\x00")
	}
	if m.json.items == 1 && !m.configuration {
		return m.json.whole(fieldItemKey)
	}
	return nil
}

// host returns the host that a request speaks for, or that of its first value.
func (m *message) host() []byte {
	if m.json.has(fieldHost) || m.configuration {
		return m.json.get(fieldHost)
	}
	return m.json.get(fieldItemHost)
}
