# The key was changed at the proxy, and not at the agent.
expect handshake_failed server=$web1

stage() {
	monitor_foyer
	monitor_host web1 kiosk $passive:agent.ping
	require_psk kiosk new
	start_agent web1 kiosk "$(psk_settings kiosk old)"
	record router
	start_proxy
	sleep 10
}

happened() { confirm web1 'failed to accept an incoming connection' 2; }
