# A NAT router loses 5% of the replies, under TLS.
expect packet_loss party=network

stage() {
	start_mariadb_tls
	no_offloads
	use_nat
	firewall forward tcp sport 3306 numgen random mod 100 '<' 5 drop
	record router
	sell web1 python
	browse web1 perl
	sell web2 php
	browse web2 python
	sleep 12
}

happened() { confirm web1 '^ok 0\.[2-9]' 4; }
