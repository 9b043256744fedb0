# A dump is read in fits and starts, so that its window shuts, and ends well.
use_ipv6

stage() {
	start_mariadb
	admin 'USE cinema; CREATE TABLE reviews SELECT synopsis FROM screenings, seq_1_to_12'
	record db
	sell web1 php
	tool batch mariadb-dump --single-transaction cinema | { sleep 3; head -c 3M >/dev/null; sleep 2; tail -n 1; } >>"$OUT/batch.log"
}

happened() { confirm batch 'Dump completed' && refute web1 ^error; }
