# A cloned machine kept its Hostname. One runs the C agent, and the other agent 2.
use_ipv6
expect zabbix_duplicate_host host=kiosk

stage() {
	monitor_host web1 kiosk $active:agent.variant
	start_proxy
	record monitor
	start_agent web1 kiosk "ServerActive=[$monitor]"
	start_agent2 desk kiosk "ServerActive=[$monitor]"
	sleep 12
	log_values
}

happened() { confirm values '\|1$' 2 && confirm values '\|2$' 2; }
