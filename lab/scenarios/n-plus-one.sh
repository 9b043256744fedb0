# A page lists 45 screenings and fetches each with a statement of its own, which is prepared, run and closed.
expect n_plus_one client=$web1 query=synopsis

stage() {
	start_mariadb
	record web1
	sell web1 php
	for _ in {1..6}; do
		echo 'SELECT screening_no FROM screenings ORDER BY screening_no LIMIT 45'
		repeat 45 'SELECT synopsis FROM screenings WHERE screening_no = ? | @n'
		echo 'sleep 0.8'
	done | client web1 perl
}

happened() { confirm web1 '^ok .* synopsis' 270; }
