# A client gives a 3 s report 1.2 s, and tries again.
expect timeout server=$db query=takings

stage() {
	start_mariadb
	use_nat
	record router
	browse web1 php
	repeat 4 'SELECT 1' 'SELECT total FROM takings' 'sleep 0.5' | DB_TIMEOUT=1.2 client web2 python
	sleep 2
}

happened() { confirm web2 '^error 2013 .*timed out' 4; }
