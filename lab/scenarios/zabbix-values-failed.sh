# One of a script's three keys has no item.
expect zabbix_values_failed host=till client=$batch

stage() {
	monitor_foyer
	monitor_host batch till $trapper:till.sales $trapper:till.refunds
	start_proxy
	record monitor
	for n in {1..4}; do
		send batch "till till.sales $n" 'till till.refunds 0' 'till till.vouchers 2'
		sleep 1
	done
}

happened() { confirm batch 'processed: 2; failed: 1' 4; }
