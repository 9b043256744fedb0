# A busy proxy has more values than fit one upload, but all are fresh.

stage() {
	monitor_foyer
	store_values 30000 4
	start_proxy
	record monitor
	start_collector
	sleep 5
}

happened() { confirm collector '^[0-9]{4,} values' 2; }
