# A black hole swallows large INSERTs on their way to the server, as seen on the router.
expect mtu_black_hole party=network

stage() {
	start_mariadb
	no_offloads
	ip link set servers mtu 1300
	firewall output icmp type destination-unreachable drop
	record router
	browse web2 php
	repeat 3 'SELECT 1' "INSERT INTO screenings (screening_no, synopsis) VALUES (200@n, '$(printf %04000d 0)')" |
		DB_TIMEOUT=3.5 client web1 python
}

happened() { confirm web1 '^error 2013 .* INSERT' 3; }
