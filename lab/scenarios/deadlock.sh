# Two programs update two tables in opposite order, with prepared statements.
expect deadlock affected=2

stage() {
	local seat='UPDATE seats SET taken = taken + 1 WHERE seat_no = ?' member='UPDATE members SET points = points + 5 WHERE member_no = ?'
	start_mariadb
	record db
	browse desk python
	sell batch php
	for n in 3 4; do
		client web1 php BEGIN "$seat | $n" 'sleep 1.5' "$member | $n" COMMIT &
		client web2 perl BEGIN "$member | $n" 'sleep 1.7' "$seat | $n" COMMIT
		wait
	done
}

happened() { (($(cat "$OUT"/web[12].log | grep -c '^error 1213') == 2)); }
