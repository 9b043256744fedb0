# A host moves to a new address: the old agent stops, and then the new one starts.

stage() {
	monitor_host web1 kiosk $active:agent.variant
	start_proxy
	record monitor
	start_agent web1 kiosk "ServerActive=$monitor"
	sleep 6
	kill "$(<"$WORK/web1.pid")"
	sleep 1
	start_agent2 desk kiosk "ServerActive=$monitor"
	sleep 8
	log_values
}

happened() { confirm values '\|1$' 2 && confirm values '\|2$' 2; }
