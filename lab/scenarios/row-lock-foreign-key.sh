# Tickets cannot be inserted while their member's row is locked.
expect row_lock client=$batch query=members

stage() {
	start_mariadb
	admin 'ALTER TABLE cinema.tickets ADD FOREIGN KEY (member_no) REFERENCES cinema.members (member_no)'
	record db
	sell web2 perl
	client batch python BEGIN 'UPDATE members SET points = 9 WHERE member_no = 3' 'sleep 5' COMMIT &
	await confirm batch UPDATE
	for driver in php perl python; do
		client web1 $driver 'INSERT INTO tickets (seat_no, member_no) VALUES (?, ?) | 8 | 3' &
		sleep 0.5
	done
	wait
}

happened() { confirm web1 '^ok [2-9].* INSERT' 3; }
