package zbxd

import "github.com/pcapframes/pcapframes/dissect"

// peers says which components the two sides are. In Zabbix the TCP server is as
// often an agent or a proxy as it is the Zabbix server.
type peers uint8

const (
	unknownPeers peers = iota
	pollerToAgent
	pollerToGateway
	agentToTrapper // a trapper is the part of a server or proxy that listens
	senderToTrapper
	clientToTrapper
	proxyToServer
	serverToProxy
)

var peerNames = [...][2]string{
	unknownPeers:    {"client", "listener"},
	pollerToAgent:   {"poller", "agent"},
	pollerToGateway: {"poller", "Java gateway"},
	agentToTrapper:  {"agent", "trapper"},
	senderToTrapper: {"sender", "trapper"},
	clientToTrapper: {"client", "trapper"},
	proxyToServer:   {"proxy", "server"},
	serverToProxy:   {"server", "proxy"},
}

// knownPeers goes by the latest request, or else by the port.
func (d *dissector) knownPeers() peers {
	switch port := d.origin.ServerPort; {
	case d.peers != unknownPeers:
		return d.peers
	case port == agentPort:
		return pollerToAgent
	case port == gatewayPort:
		return pollerToGateway
	case port == trapperPort:
		return clientToTrapper
	}
	return unknownPeers
}

// name says what a side is, for a sentence.
func (d *dissector) name(side dissect.Side) string { return peerNames[d.knownPeers()][side] }
