# A report takes its usual 3 s while a transaction on another table rests, and a migration blocks nobody.

stage() {
	start_mariadb
	record router
	browse web1 perl
	client desk php BEGIN 'INSERT INTO tickets (member_no) VALUES (?) | 5' 'sleep 7' COMMIT &
	repeat 2 'sleep 0.5' 'SELECT total FROM takings' | client batch python
	tool web2 mariadb cinema --execute 'ALTER TABLE members ADD COLUMN joined DATE'
	wait
}

happened() { confirm batch '^ok 3\.' 2 && refute web1 '^(error|ok [1-9])'; }
