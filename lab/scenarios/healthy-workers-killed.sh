# A deploy kills one host's workers, one of them in the middle of a report, and another host takes over.

stage() {
	start_mariadb
	use_nat
	record router
	sell web1 php
	browse web1 python
	browse web1 perl
	sleep 3
	keep_doing web1 python 'SELECT total FROM takings'
	sleep 0.7
	ip netns pids web1 | xargs kill -KILL
	sell web2 php
	browse web2 python
	sleep 4
}

happened() { confirm mariadb 'Aborted connection' 3 && refute web2 ^error; }
