# Under TLS, on its own host, a client gives a 3 s report 1.5 s.
use_ipv6
expect timeout server=$db

stage() {
	start_mariadb_tls
	record web2
	browse web2 perl
	repeat 3 'SELECT total FROM takings' 'sleep 0.5' | DB_TIMEOUT=1.5 client web2 python
	sleep 2
}

happened() { confirm web2 '^error 2013 .*timed out' 3; }
