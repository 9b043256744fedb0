# The holder uses the Unix socket, so nobody can be named. The idle transaction in the capture has another row of the table.
expect row_lock client=

stage() {
	start_mariadb --innodb-lock-wait-timeout=2
	record db
	sell web2 perl
	client desk python BEGIN 'UPDATE seats SET taken = 9 WHERE seat_no = 11' 'sleep 9' COMMIT &
	admin 'BEGIN; UPDATE cinema.seats SET taken = 9 WHERE seat_no = 12; DO SLEEP(10)' &
	repeat 3 'sleep 0.5' 'UPDATE seats SET taken = 0 WHERE seat_no = ? | 12' | client web1 php
	wait
}

happened() { confirm web1 '^error 1205' 2; }
