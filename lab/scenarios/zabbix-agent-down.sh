# An agent is killed while it is being polled.
expect server_down server=$web1

stage() {
	monitor_foyer
	monitor_host web1 kiosk $passive:agent.ping $passive:system.uptime
	start_agent2 web1 kiosk
	start_proxy
	record monitor
	sleep 4
	kill -KILL "$(<"$WORK/web1.pid")"
	sleep 9
}

happened() { confirm proxy 'on host "kiosk" failed'; }
