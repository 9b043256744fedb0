# wait_timeout is shorter than a pool's rests. The server may close with a reset, and then the failed use never reaches the wire.
expect idle_close client=$web2 severity=any

stage() {
	start_mariadb --wait-timeout=3
	record db
	browse web1 python
	for driver in php perl python; do
		repeat 3 'SELECT points FROM members WHERE member_no = ? | @r' 'SELECT 1' 'sleep 4.5' | client web2 $driver &
		sleep 0.7
	done
	wait
}

happened() { confirm web2 '^error 20(06|13)' 5; }
