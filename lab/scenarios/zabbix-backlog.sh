# A proxy has half an hour of values to upload, after an outage.
expect zabbix_backlog

stage() {
	monitor_foyer
	store_values 30000 1800
	start_proxy
	record monitor
	start_collector
	sleep 5
}

happened() { confirm collector '^[0-9]{4,} values' 2; }
