# Three drivers through NAT, with each packet recorded four times, and a duplicate key now and then.

stage() {
	start_mariadb
	use_nat
	record router
	sell web1 php
	sell web2 perl
	browse web1 python
	browse web2 php
	repeat 3 'sleep 2.5' 'INSERT INTO seats VALUES (?, 0) | @r' | client batch php
}

happened() { confirm batch '^error 1062' 3 && refute web1 ^error && refute web2 ^error; }
