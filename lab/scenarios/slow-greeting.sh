# The server looks up a new host's name, and DNS does not answer.
expect slow_greeting server=$db

stage() {
	grep -v batch "$WORK/hosts" >"$WORK/known" && cat "$WORK/known" >"$WORK/hosts"
	firewall input udp dport 53 drop
	start_mariadb --skip-name-resolve=0 --host-cache-size=0
	record db tcp
	keep_doing web1 php 'SELECT title FROM screenings WHERE screening_no = ? | @r' close 'sleep 0.8'
	repeat 4 'SELECT COUNT(*) FROM seats' close 'sleep 0.2' | client batch perl
}

happened() { confirm batch '^ok [2-4]\.' 4; }
