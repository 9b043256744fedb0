# The server is killed, and is back some seconds later.
use_ipv6
expect server_down server=$db

stage() {
	start_mariadb
	record router
	sell web1 php
	browse web2 python
	sleep 4
	kill -KILL "$(<"$WORK/mariadb.pid")"
	sleep 2
	start_mariadb
	sleep 3
}

happened() { confirm web2 '^error 2003' 3 && confirm mariadb 'ready for connections' 2; }
