# A job leaks connections until the server has none left for a host that opens one for each page.
use_ipv6
expect too_many_connections client=$batch

stage() {
	start_mariadb --max-connections=18
	record db
	sell web1 perl
	browse web1 python
	keep_doing web2 php 'SELECT title FROM screenings WHERE screening_no = ? | @r' close 'sleep 0.7'
	{ repeat 18 'SELECT COUNT(*) FROM tickets' leak 'sleep 0.25'; echo 'sleep 5'; } | client batch python
}

happened() { confirm web2 '^error 1040' 3; }
