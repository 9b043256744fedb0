# An active agent's clock is two hours ahead.
expect zabbix_clock_skew host=kiosk

stage() {
	monitor_host web1 kiosk $active:system.localtime
	monitor_host web2 foyer $active:system.localtime
	start_proxy
	record monitor
	CLOCK=+2h start_agent web1 kiosk "ServerActive=$monitor"
	start_agent2 web2 foyer "ServerActive=$monitor"
	sleep 9
	log_values
}

happened() { awk -F '|' -v now="$EPOCHSECONDS" '$1 == "kiosk" && $5 > now + 7000 { ahead = 1 } END { exit !ahead }' "$OUT/values.log"; }
