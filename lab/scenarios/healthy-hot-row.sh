# Three programs take turns at one row, and hold it for 20 ms.

stage() {
	start_mariadb
	record db
	for driver in php perl python; do
		repeat 40 BEGIN 'UPDATE seats SET taken = taken + 1 WHERE seat_no = ? | 1' 'sleep 0.02' COMMIT 'sleep 0.1' | client web1 $driver &
	done
	wait
}

happened() { confirm web1 '^ok .* COMMIT' 120 && refute web1 '^(error|ok [1-9])'; }
