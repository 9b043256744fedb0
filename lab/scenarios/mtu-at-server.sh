# The same black hole in IPv6, as seen from a server whose network card splits the segments.
use_ipv6
expect mtu_black_hole party=network

stage() {
	start_mariadb
	ip link set apps mtu 1300
	firewall output icmpv6 type packet-too-big drop
	record db
	browse web2 php
	repeat 3 'SELECT title FROM screenings LIMIT 3' 'SELECT synopsis FROM screenings LIMIT 30' | DB_TIMEOUT=3.5 client web1 python
}

happened() { confirm web1 '^error 2013 .* synopsis' 3; }
