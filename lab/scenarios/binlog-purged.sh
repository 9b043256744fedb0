# A binlog reader asks for a file that has been purged.
expect replication_broken client=$batch

stage() {
	start_mariadb --log-bin=cinema-bin --server-id=7
	admin 'RESET MASTER TO 5'
	record db
	sell web1 php
	for _ in 1 2; do
		sleep 1.5
		tool batch mariadb-binlog --read-from-remote-server cinema-bin.000002 >/dev/null || true
	done
}

happened() { confirm batch 'Could not find first log file' 2; }
