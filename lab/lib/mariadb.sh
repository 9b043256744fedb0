# MariaDB on db, with a cinema's tables, and its clients.

export DB_PASSWORD=lab-secret-cinema
mariadb_options=(
	--no-defaults --user=root --datadir="$WORK/data" --tmpdir="$WORK"
	--innodb-log-file-size=16M --innodb-buffer-pool-size=64M
)

# admin SQL: goes through the Unix socket, and so is not in the capture.
admin() { mariadb --no-defaults --socket="$WORK/mariadb.sock" --batch --execute "$1"; }

# start_mariadb [OPTION]...: the first start creates the data.
start_mariadb() {
	[[ -d $WORK/data ]] || mariadb-install-db "${mariadb_options[@]}" --skip-test-db --skip-name-resolve >/dev/null
	daemon db mariadb mariadbd "${mariadb_options[@]}" --socket="$WORK/mariadb.sock" --pid-file="$WORK/mariadb.pid" \
		--bind-address="$db" --skip-name-resolve "$@"
	await admin 'DO 1'
	[[ -d $WORK/data/cinema ]] || admin "$(sed "s/@password/$DB_PASSWORD/" "$LAB/lib/cinema.sql")"
}

# The same, and every client uses TLS. No keys are logged.
start_mariadb_tls() {
	[[ -f $WORK/key.pem ]] || openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=db \
		-keyout "$WORK/key.pem" -out "$WORK/cert.pem"
	export DB_TLS=1
	start_mariadb --ssl-cert="$WORK/cert.pem" --ssl-key="$WORK/key.pem" --require-secure-transport "$@"
}

# tool HOST PROGRAM [ARGUMENT]...: runs one of MariaDB's own clients.
tool() { MYSQL_PWD=$DB_PASSWORD on "$1" "$2" --no-defaults --host="$db" --user=boxoffice "${@:3}" 2>>"$OUT/$1.log"; }

# client HOST DRIVER [STEP]...: takes the steps, or those on standard input, and adds a line for each statement to HOST.log:
# "ok SECONDS SQL" or "error CODE SECONDS SQL: MESSAGE". It connects whenever it has no connection. A step is one of
#
#	SQL | VALUE | ...   a statement, with a value for each ?; php and perl prepare it on the server
#	sleep SECONDS
#	close               quits
#	leak                leaves the connection open, and forgets it (python only)
#	fork                two processes take the remaining steps (python only)
#
# DB_TIMEOUT is how many seconds python waits for a reply.
client() {
	local -A programs=([python]=/usr/bin/python3 [php]=php [perl]=/usr/bin/perl) suffixes=([python]=py [php]=php [perl]=pl)
	if (($# > 2)); then printf '%s\n' "${@:3}"; else cat; fi |
		DB_HOST=db on "$1" "${programs[$2]}" "$LAB/clients/client.${suffixes[$2]}" >>"$OUT/$1.log" 2>&1
}

# repeat COUNT STEP...: prints the steps again and again, with @n as the round and @r as a number from 100 to 999.
repeat() {
	local n step
	for ((n = 1; n <= $1; n++)); do
		for step in "${@:2}"; do
			step=${step//@n/$n}
			echo "${step//@r/$((100 + RANDOM % 900))}"
		done
	done
}

# keep_doing HOST DRIVER STEP...: repeats the steps in the background until the scenario ends.
keep_doing() {
	local steps
	steps=$(repeat 300 "${@:3}")
	(client "$1" "$2" <<<"$steps" &)
}

# browse HOST DRIVER: ordinary reads.
browse() {
	keep_doing "$1" "$2" \
		'SELECT title, starts FROM screenings WHERE screening_no = ? | @r' 'sleep 0.07' \
		'SELECT nickname, points FROM members WHERE member_no = ? | @r' 'sleep 0.19'
}

# sell HOST DRIVER: ordinary transactions. They leave the rows below 100 to the scenarios.
sell() {
	keep_doing "$1" "$2" 'START TRANSACTION' \
		'UPDATE seats SET taken = taken + 1 WHERE seat_no = ? | @r' \
		'INSERT INTO tickets (member_no, seat_no) VALUES (?, ?) | @r | @n' 'COMMIT' 'sleep 0.31'
}

# stall COUNT: the server gets no CPU for about half a second at a time.
stall() {
	local n
	for ((n = 0; n < $1; n++)); do
		kill -STOP "$(<"$WORK/mariadb.pid")"
		sleep "0.$((3 + RANDOM % 5))"
		kill -CONT "$(<"$WORK/mariadb.pid")"
		sleep 0.05
	done
}

# write_log SECONDS: commits 100 KB ten times a second, unseen.
write_log() {
	admin "CREATE TABLE IF NOT EXISTS cinema.posters (image LONGBLOB); $(repeat $((10 * $1)) "INSERT INTO cinema.posters VALUES (REPEAT('p', 100000)); DO SLEEP(0.1);")"
}

# follow_log HOST: prints the binary log as it arrives, until the scenario ends.
follow_log() { tool "$1" mariadb-binlog --read-from-remote-server --stop-never cinema-bin.000001; }

# take_commits SECONDS: copies the commits that a binlog reader prints to reader.log, and takes so long over each.
take_commits() {
	perl -ne 'BEGIN { $pause = shift; $| = 1 } if (/Xid = /) { print; select undef, undef, undef, $pause }' "$1" >>"$OUT/reader.log"
}

# Clients quit before their next step.
stop_clients() {
	touch "$WORK/stop"
	sleep 0.5
}
