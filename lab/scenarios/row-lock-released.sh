# SELECT FOR UPDATE holds a row for 6 s. Nothing fails: the writers all return at the COMMIT.
use_ipv6
expect row_lock client=$desk query=members

stage() {
	start_mariadb
	record router
	browse web1 php
	keep_doing web1 python 'UPDATE members SET points = points + 1 WHERE member_no = ? | 40' 'sleep 0.4'
	keep_doing web2 perl 'UPDATE members SET points = points + 2 WHERE member_no = ? | 40' 'sleep 0.5'
	keep_doing web2 php 'UPDATE members SET points = points - 1 WHERE member_no = ? | 40' 'sleep 0.6'
	sleep 3
	client desk python 'START TRANSACTION' 'SELECT * FROM members WHERE member_no = 40 FOR UPDATE' 'sleep 6' COMMIT 'sleep 2'
}

happened() { confirm web2 '^ok [5-7]\..* UPDATE' 2; }
