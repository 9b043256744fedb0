# A cron job has last month's password, and is recorded on its own host.
expect login_failures client=$batch affected=7

stage() {
	start_mariadb
	record batch
	browse batch php
	repeat 7 'DELETE FROM tickets WHERE seat_no = 0' 'sleep 0.9' | DB_PASSWORD=lab-secret-old client batch perl
}

happened() { confirm batch '^error 1045' 7; }
