package tlsstream

import "github.com/pcapframes/pcapframes/dissect"

// Rules lists the rules about TLS in the catalogue's order. None is an error.
var Rules = []*dissect.Rule{alertRule, handshakeFailedRule, encryptedRule}

const supplyKeys = "Have one of the peers write a TLS key log while you capture, and pass it with --keylog FILE. docs/tls.md says how for common clients."

var encryptedRule = &dissect.Rule{
	ID:       "tls.encrypted",
	Severity: dissect.Info,
	Title:    "Encrypted bytes were not examined",
	Meaning:  "The connection uses TLS, and some or all of its records could not be decrypted. Nothing in them is checked, and nothing is held against a peer because of them.",
	Example: `client  16 03 01 01 0f 01 ...   ClientHello
server  16 03 03 00 7a 02 ...   ServerHello
client  17 03 03 00 e9 ...      233 bytes that only a key can open`,
	Hint:   supplyKeys,
	Causes: causes[damagedRecord:],
}

var causes = [...]dissect.Cause{
	noKeyLog: {
		ID:      "no_key_log",
		Meaning: "No key log was given, and the capture embeds none.",
		Hint:    supplyKeys,
	},
	noKey: {
		ID:      "no_key",
		Meaning: "The key logs lack a secret for this connection's client random.",
		Hint:    "Every connection has its own secrets, so the log must be written by one of its peers at the time of the capture. TLS 1.3 needs both the CLIENT_ and the SERVER_TRAFFIC_SECRET_0 line. Repeat --keylog for the logs of several processes.",
	},
	wrongKey: {
		ID:      "wrong_key",
		Meaning: "A key log names this connection, but its secret authenticates no record.",
		Hint:    "Use the log as the TLS library wrote it: a pre-shared or private key cannot stand in for the logged secret. Look for a line that was edited, or mixed with another by two processes that write one file.",
	},
	unsupported: {
		ID:      "unsupported_suite",
		Meaning: "The peers chose a cipher suite, a version or record compression that is not supported.",
		Hint:    "No key will help. While you capture, restrict one peer to TLS 1.0 or later with AES-GCM, ChaCha20-Poly1305 or AES-CBC, without TLS compression.",
	},
	noHandshake: {
		ID:      "no_handshake",
		Meaning: "The hellos, which tie a connection to its keys, are not in the capture.",
		Hint:    "A key log cannot be used without them. Capture both directions from before the client connects, or make it reconnect while the capture runs.",
	},
	unfinishedHandshake: {
		ID:      "unfinished_handshake",
		Meaning: "The connection or the capture ends during the handshake, without an alert.",
		Hint:    "No application data was sent, so keys would show nothing. If a peer closed, tls.handshake_failed says how far the handshake got.",
	},
	lostRecord: {
		ID:      "lost_record",
		Meaning: "Bytes of a record are missing, so the rest of it cannot be authenticated.",
		Hint:    "Decryption resumes at the next record that is authentic. To lose none, capture whole frames (tcpdump -s 0) with a larger buffer (-B 65536), until the connection is idle or closed.",
	},
	damagedRecord: {
		ID:      "damaged_record",
		Meaning: "A record fails authentication although the key opens others.",
		Hint:    `It was changed on the way or in the capture file. If its receiver logged "bad record mac", suspect a middlebox, a network card, or two threads or processes that write to one connection.`,
	},
	memoryLimit: {
		ID:      "memory_limit",
		Meaning: "Too many records and messages were incomplete at once.",
		Hint:    "Narrow the capture to fewer hosts or a shorter time. docs/limits.md lists the limits.",
	},
}

const causeAbruptClose = "abrupt_close"

var alertRule = &dissect.Rule{
	ID:       "tls.alert",
	Severity: dissect.Warning,
	Title:    "A fatal TLS alert ended the connection",
	Meaning:  "One side gave up on TLS and said why. The close that follows is not held against either peer. An alert that is itself encrypted can be read only with the keys.",
	Example: `client  16 03 01 01 0f 01 ...   ClientHello
server  15 03 03 00 02 02 28    fatal (2), handshake_failure (40)`,
	Hint: `The sender's log has the reason. handshake_failure and protocol_version mean that the peers share no suite or version; unknown_ca and the certificate alerts, that the sender does not trust its peer; unknown_psk_identity, or decrypt_error and bad_record_mac in a PSK handshake, that identity or key differ. MySQL clients report error 2026.`,
	Causes: []dissect.Cause{{
		ID:      causeAbruptClose,
		Meaning: "The alert answers a peer that closed the connection without close_notify.",
		Hint:    `OpenSSL 3 sends decode_error then, and logs "unexpected eof while reading". It is harmless if the conversation was over; otherwise find out why the peer left.`,
	}},
}

const (
	causeHello      = "hello_refused"
	causePSKHello   = "psk_hello_refused"
	causePSKKey     = "psk_refused"
	causeClientLeft = "client_left"
)

var handshakeFailedRule = &dissect.Rule{
	ID:       "tls.handshake_failed",
	Severity: dissect.Warning,
	Title:    "A peer closed during the TLS handshake",
	Meaning:  "One side ended the connection before the handshake was finished, and sent no fatal alert. Zabbix refuses a pre-shared key that way. The rule is not raised where a gap may hide an alert or the handshake's end.",
	Example: `client  16 03 03 00 86 01 ...   ClientHello
server  FIN                     and no ServerHello`,
	Hint: "The log of the side that closed has the reason. Look for a certificate that it does not trust or was not given, or for a timeout. MySQL clients report error 2026.",
	Causes: []dissect.Cause{
		{ID: causeHello, Meaning: "The listening side closed in answer to the ClientHello.",
			Hint: "It is not set up for TLS, shares no version or suite with the client, or does not admit the client's address. Its log says which. For Zabbix, check TLSAccept and Server=; MySQL clients report error 2026."},
		{ID: causePSKHello, Meaning: "The listening side closed in answer to a ClientHello that offers a pre-shared key.",
			Hint: "It takes no pre-shared keys (TLSAccept in Zabbix), or does not admit the client's address (Server=). In TLS 1.3 the hello carries the identity and a proof of the key, so TLSPSKIdentity or the key may differ too. A client that resumes a TLS 1.3 session makes the same offer."},
		{ID: causePSKKey, Meaning: "The listening side agreed to use a pre-shared key, and closed once the client had named and used it.",
			Hint: "The two have different identities, or different keys under one identity. Compare TLSPSKIdentity and the contents of TLSPSKFile with the encryption settings of the host or proxy in the frontend. The log of the side that closed says which of the two differs."},
		{ID: causeClientLeft, Meaning: "The client closed.",
			Hint: "It timed out, did not trust the certificate that it was shown, or is a health check or scanner that never meant to finish. Its log has the reason. MySQL clients report error 2026."},
	},
}
