# A branch office reads large results at 2 Mbit/s.

stage() {
	start_mariadb
	no_offloads
	tc qdisc add dev desk root tbf rate 2mbit burst 4k limit 2m
	record desk
	repeat 3 'SELECT 1' 'SELECT synopsis FROM screenings LIMIT 700' 'sleep 0.3' | client desk python
}

happened() { confirm desk '^ok [1-3]\..* synopsis' 3; }
