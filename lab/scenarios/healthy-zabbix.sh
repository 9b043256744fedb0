# Both agents, passive and active, one of them with a PSK, and the sender and zabbix_get.

stage() {
	monitor_host web1 kiosk $passive:agent.ping $active:system.uptime
	monitor_host web2 foyer $passive:system.uptime $active:agent.ping
	monitor_host batch till $trapper:till.sales
	require_psk foyer foyer
	start_proxy
	start_agent2 web1 kiosk "ServerActive=$monitor"
	start_agent web2 foyer "ServerActive=$monitor" "$(psk_settings foyer foyer)"
	sleep 3
	record router
	for n in {1..5}; do
		send batch "till till.sales $n"
		on monitor zabbix_get --host "$web1" --key agent.version
		sleep 2
	done
	log_values
}

happened() { confirm values '^kiosk\|.*\|0\|' 6 && confirm values '^foyer\|.*\|0\|' 6 && confirm batch 'failed: 0' 5; }
