# Agent 2 has another address in Server=.
use_ipv6
expect zabbix_rejected server=$web1

stage() {
	monitor_foyer
	monitor_host web1 kiosk $passive:agent.ping $passive:system.uptime
	ALLOW=$db start_agent2 web1 kiosk
	record monitor
	start_proxy
	sleep 10
}

happened() { confirm web1 'rejected, allowed hosts' 2; }
