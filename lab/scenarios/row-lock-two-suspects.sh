# Three idle transactions have run one prepared UPDATE. Only its parameter tells which has the row that others want.
expect row_lock client=$batch query=seats

stage() {
	local update='UPDATE seats SET taken = 9 WHERE seat_no = ?'
	start_mariadb --innodb-lock-wait-timeout=2
	record db
	sell web2 perl
	client desk php BEGIN "$update | 11" 'sleep 10' COMMIT &
	client batch php 'sleep 0.5' BEGIN "$update | 12" 'sleep 10' COMMIT &
	client monitor php 'sleep 1' BEGIN "$update | 13" 'sleep 10' COMMIT &
	await confirm monitor UPDATE
	repeat 3 "$update | 12" | client web1 php
	wait
}

happened() { confirm web1 '^error 1205' 3; }
