# Under TLS a pool rests after closing a prepared statement, which is due no reply.

stage() {
	start_mariadb_tls
	record web1
	sell web1 php
	for rest in 3 4 5; do
		repeat 2 'SELECT synopsis FROM screenings WHERE screening_no < ? | 60' "sleep $rest" | client web1 perl &
	done
	wait
}

happened() { confirm web1 '^ok .* synopsis' 6 && refute web1 ^error; }
