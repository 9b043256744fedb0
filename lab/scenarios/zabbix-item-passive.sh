# Agent 2 lacks a user parameter that the proxy polls.
expect zabbix_item_error server=$web1 query=projector.lamp

stage() {
	monitor_foyer
	monitor_host web1 kiosk $passive:agent.ping $passive:projector.lamp
	start_agent2 web1 kiosk
	use_nat
	record router
	start_proxy
	sleep 9
	log_values
}

happened() { confirm values '^kiosk\|projector.lamp\|1\|'; }
