# The server is short of CPU. Everything is slow, and no query or connection is to blame.

stage() {
	start_mariadb
	record db
	browse web1 php
	sell web1 python
	for driver in php perl python; do
		repeat 1500 'SELECT taken FROM seats WHERE seat_no = ? | @r' 'sleep 0.002' | client web2 $driver &
	done
	sleep 3
	stall 14
}

happened() { confirm web1 '^ok 0\.[2-9]' 10 && refute web1 ^error; }
