# A balancer checks the port, a monitor logs in to ping, and someone mistypes a password once.

stage() {
	start_mariadb
	record db
	sell web1 python
	for _ in {1..8}; do
		on web2 bash -c ": </dev/tcp/$db/3306"
		tool monitor mariadb-admin ping >>"$OUT/monitor.log"
		sleep 0.8
	done &
	DB_PASSWORD=lab-secret-cinmea client desk perl 'SELECT 1'
	client desk perl 'sleep 2' 'SELECT 1'
	wait
}

happened() { confirm monitor 'is alive' 8 && confirm desk '^error 1045' && confirm desk ^ok; }
