# A worker forks after it has connected, and both processes use the connection.
expect shared_connection client=$batch

stage() {
	start_mariadb
	record db
	sell web1 php
	{
		printf '%s\n' 'SELECT 1' 'sleep 1' fork
		repeat 8 'SELECT points, SLEEP(0.1) FROM members WHERE member_no = ? | @r' 'sleep 0.03'
		echo 'sleep 1'
	} | DB_TIMEOUT=3 client batch python
}

# The server takes the requests in turn, and either process may read a reply, so some last much longer than 0.1 s.
happened() { confirm batch '^ok 0\.(1[5-9]|[2-9])'; }
