# The server is killed and stays down, as seen from one client, under TLS.
expect server_down server=$db

stage() {
	start_mariadb_tls
	record web1
	sell web1 perl
	browse web1 python
	sleep 5
	kill -KILL "$(<"$WORK/mariadb.pid")"
	sleep 3
}

happened() { confirm web1 '^ok' 20 && confirm web1 '^error 2003' 3; }
