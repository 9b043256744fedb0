# Two slow UPDATEs of different rows overlap with open transactions on their table, and wait for none.

stage() {
	start_mariadb
	record db
	sell web1 php
	client desk python BEGIN 'UPDATE seats SET taken = 1 WHERE seat_no = 1' 'sleep 8' COMMIT &
	repeat 2 'sleep 0.5' 'UPDATE seats SET taken = SLEEP(2.5) WHERE seat_no = 5@n' | client batch perl
	wait
}

happened() { confirm batch '^ok 2\.[5-9]' 2 && refute web1 '^(error|ok [1-9])'; }
