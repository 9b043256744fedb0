# A link's MTU is 1300 and ICMP says so: the server sends its first large reply again, in smaller segments.

stage() {
	start_mariadb
	no_offloads
	ip link set apps mtu 1300
	record db
	for host in web1 web2 batch desk; do
		repeat 5 'SELECT synopsis FROM screenings LIMIT 40' 'sleep 0.2' | client $host python
	done
}

happened() { confirm web1 '^ok 0\.[01]' 5 && confirm desk '^ok 0\.[01]' 5; }
