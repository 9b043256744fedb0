# A report with autocommit off has read a table. CREATE INDEX waits for it, and every reader waits for that.
expect metadata_lock client=$batch

stage() {
	start_mariadb
	use_nat
	record router
	browse web1 php
	browse web2 python
	sell web2 perl
	sleep 2
	client batch perl 'SET autocommit = 0' 'SELECT COUNT(*) FROM cinema.screenings s JOIN seats ON seat_no = screening_no' 'sleep 7' ROLLBACK &
	await confirm batch SELECT
	tool desk mariadb cinema --execute 'CREATE INDEX by_start ON `screenings` (starts)'
	sleep 2
}

happened() { confirm web1 '^ok [4-8]\..* screenings'; }
