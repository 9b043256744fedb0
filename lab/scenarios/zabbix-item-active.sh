# The C agent's active check names a file system that is not there.
expect zabbix_item_error host=kiosk query=vfs.fs.size

stage() {
	monitor_host web1 kiosk $active:system.uptime "$active:vfs.fs.size[/reels,free]"
	start_proxy
	record web1
	start_agent web1 kiosk "ServerActive=$monitor"
	sleep 8
	log_values
}

happened() { confirm values '^kiosk\|vfs.fs.size.*\|1\|'; }
