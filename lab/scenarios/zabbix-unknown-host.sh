# Agent 2 calls itself by its full name, and is known by the short one.
expect zabbix_refused host=kiosk.cinema.example

stage() {
	monitor_foyer
	monitor_host web1 kiosk $active:system.uptime
	start_proxy
	record router
	start_agent2 web1 kiosk.cinema.example "ServerActive=$monitor"
	sleep 9
}

happened() { confirm proxy 'host \[kiosk.cinema.example\] not found'; }
