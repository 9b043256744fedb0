# A firewall resets one host's busy connections in the server's name.
use_ipv6
expect foreign_reset party=network

stage() {
	start_mariadb
	record web1
	browse web1 python
	sell web1 php
	sleep 4
	firewall forward ip6 saddr "$web1" tcp flags '&' psh == psh reject with tcp reset
	await confirm web1 '^error 20' 2
	nft flush chain inet lab forward
	sleep 3
}

happened() { confirm web1 '^error 20(06|13)' 2; }
