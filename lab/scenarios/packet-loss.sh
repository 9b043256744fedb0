# One host's path loses 6% of its packets, as seen from the server.
use_ipv6
expect packet_loss party=network client=$web2

stage() {
	start_mariadb
	no_offloads
	firewall forward ip6 saddr "$web2" numgen random mod 100 '<' 6 drop
	firewall forward ip6 daddr "$web2" numgen random mod 100 '<' 6 drop
	record db
	browse web1 python
	sell web1 php
	browse web2 perl
	sell web2 php
	sleep 12
}

happened() { confirm web2 '^ok 0\.[2-9]' 8; }
