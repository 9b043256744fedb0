# A prepared UPDATE is left uncommitted, and others time out on its row. An older idle transaction on another table is innocent.
expect row_lock client=$batch query=seats

stage() {
	start_mariadb --innodb-lock-wait-timeout=2
	record db
	browse web1 python
	sell web2 perl
	client desk python BEGIN 'UPDATE members SET points = 1 WHERE member_no = 12' 'sleep 12' COMMIT &
	repeat 5 'UPDATE seats SET taken = 0 WHERE seat_no = ? | 12' 'sleep 0.2' | client web1 php
	client batch php 'SET autocommit = 0' 'UPDATE seats SET taken = 9 WHERE seat_no = ? | 12' 'sleep 10' &
	await confirm batch UPDATE
	repeat 3 'UPDATE seats SET taken = 0 WHERE seat_no = ? | 12' | client web1 php &
	repeat 3 'sleep 0.3' 'DELETE FROM seats WHERE seat_no = ? | 12' | client web2 perl
	wait
}

happened() { confirm web1 '^error 1205' 3; }
