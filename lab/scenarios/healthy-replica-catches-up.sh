# A binlog reader starts ten seconds behind, on a link that is twice as fast as the source writes.

stage() {
	start_mariadb --log-bin=cinema-bin --server-id=7 --binlog-format=ROW
	no_offloads
	tc qdisc add dev desk root tbf rate 16mbit burst 8k limit 8m
	write_log 10
	record desk
	(follow_log desk | take_commits 0 &)
	write_log 13
}

happened() { confirm reader 'Xid' 220; }
