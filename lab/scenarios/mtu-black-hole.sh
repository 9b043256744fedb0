# A link's MTU is 1300 and ICMP is filtered, as seen from the client, where the large segments never arrive.
expect mtu_black_hole party=network

stage() {
	start_mariadb
	no_offloads
	ip link set apps mtu 1300
	firewall output icmp type destination-unreachable drop
	record web1
	browse web1 php
	repeat 3 'SELECT title FROM screenings LIMIT 3' 'SELECT synopsis FROM screenings LIMIT 8' | DB_TIMEOUT=3.5 client web1 python
}

happened() { confirm web1 '^error 2013 .* synopsis' 3; }
