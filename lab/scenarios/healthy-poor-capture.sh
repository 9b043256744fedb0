# The recording starts late, and misses one packet in 23.

stage() {
	start_mariadb
	no_offloads
	sell web1 php
	browse web2 perl
	keep_doing batch python 'SELECT synopsis FROM screenings LIMIT 20' 'sleep 0.4'
	await confirm batch ^ok 3
	record db 'ip[4:2] % 23 != 0'
	sleep 9
}

happened() { refute web1 ^error && refute web2 ^error && refute batch ^error; }
