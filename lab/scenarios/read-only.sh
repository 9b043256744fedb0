# The server turns read-only under transactions of prepared statements.
expect read_only server=$db

stage() {
	start_mariadb
	record web1
	sell web1 php
	browse web1 perl
	sleep 4
	admin 'SET GLOBAL read_only = 1'
	sleep 4
}

happened() { confirm web1 '^error 1290' 5; }
