# Pages pile up behind a metadata lock, each on a new connection, until the user's limit is reached. That is one story.
expect metadata_lock client=$batch
expect too_many_connections caused_by=1

stage() {
	start_mariadb --max-user-connections=12
	record db
	browse web2 perl
	client batch python BEGIN 'SELECT COUNT(*) FROM screenings' 'sleep 9' COMMIT &
	await confirm batch SELECT
	tool desk mariadb cinema --execute 'ALTER TABLE screenings ADD COLUMN rating INT' &
	for _ in {1..20}; do
		sleep 0.5
		client web1 php 'SELECT title FROM screenings WHERE screening_no = ? | 7' &
	done
	wait
}

happened() { confirm web1 '^error 1203' 3 && confirm web1 '^ok [4-9]\.' 3; }
