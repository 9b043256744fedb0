# More and more workers take turns at one row, so the statement that locks it turns slow.

stage() {
	start_mariadb
	record db
	for driver in php perl python php perl python; do
		repeat 14 BEGIN 'SELECT taken FROM seats WHERE seat_no = ? FOR UPDATE | 1' 'sleep 0.1' COMMIT 'sleep 0.1' | client web1 $driver &
		sleep 0.8
	done
	wait
}

happened() { confirm web1 '^ok 0\.[1-9].* FOR UPDATE' 10 && refute web1 '^(error|ok [1-9])'; }
