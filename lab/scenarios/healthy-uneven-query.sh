# One prepared report is quick or slow by its parameter, and the slow ones come last, from one user.

stage() {
	local report='SELECT SUM(CRC32(seq)) FROM seq_1_to_9000000 WHERE seq < ?'
	start_mariadb
	record db
	keep_doing web1 php "$report | @r" 'sleep 0.2'
	repeat 25 "$report | @r" 'sleep 0.1' | client desk php
	repeat 12 "$report | 900000" 'sleep 0.3' | client desk php
}

happened() { confirm desk '^ok 0\.(0[2-9]|[1-9])' 12 && refute web1 ^error; }
