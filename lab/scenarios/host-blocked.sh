# A port check never logs in, until the server blocks its host.
expect host_blocked client=$desk

stage() {
	start_mariadb --skip-name-resolve=0 --max-connect-errors=4
	record router
	sell web1 php
	for _ in {1..6}; do
		on desk bash -c "head -c 5 </dev/tcp/$db/3306" >/dev/null
		sleep 0.5
	done
	repeat 3 'SELECT 1' 'sleep 0.5' | client desk python
}

happened() { confirm desk '^error 1129' 3; }
