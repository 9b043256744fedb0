# An import counts what is there, and then runs one prepared INSERT 1500 times in a transaction.

stage() {
	start_mariadb
	record batch
	{
		printf '%s\n' 'SELECT COUNT(*) FROM tickets' BEGIN
		repeat 1500 'INSERT INTO tickets (member_no, seat_no) VALUES (?, ?) | @r | @n'
		echo COMMIT
	} | client batch php
}

happened() { confirm batch '^ok' 1503; }
