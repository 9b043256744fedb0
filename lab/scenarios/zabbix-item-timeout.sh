# A passive check outlasts the proxy's Timeout of 3 s.
expect timeout server=$web1 query=projector.lamp

stage() {
	monitor_foyer
	monitor_host web1 kiosk $passive:projector.lamp
	start_agent2 web1 kiosk Timeout=10 'UserParameter=projector.lamp,sleep 5; echo 1'
	record monitor
	start_proxy
	sleep 18
}

happened() { confirm proxy 'projector.lamp.* failed'; }
