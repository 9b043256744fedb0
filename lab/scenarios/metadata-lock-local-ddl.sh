# The DDL comes through the Unix socket, so only the readers behind it are seen to wait.
expect metadata_lock client=$batch

stage() {
	start_mariadb
	record db
	browse web1 php
	browse web2 python
	sell web2 perl
	client batch python BEGIN 'SELECT COUNT(*) FROM screenings' 'sleep 6' COMMIT &
	await confirm batch SELECT
	admin 'ALTER TABLE cinema.screenings ADD rating INT'
	sleep 1
}

happened() { confirm web1 '^ok [3-7]\..* screenings' && confirm web2 '^ok [3-7]\..* screenings'; }
