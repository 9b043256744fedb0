# PHP without persistent connections logs in for every page.
expect connection_churn client=$web2

stage() {
	start_mariadb
	record db
	sell web1 python
	repeat 200 'SET NAMES utf8mb4' 'SELECT points FROM members WHERE member_no = @r' close 'sleep 0.02' | client web2 php
}

happened() { confirm web2 '^ok .* points' 200; }
