# The source writes 8 Mbit/s, and the link to its binlog reader carries 3.
expect replica_lag client=$desk party=network

stage() {
	start_mariadb --log-bin=cinema-bin --server-id=7 --binlog-format=ROW
	no_offloads
	tc qdisc add dev desk root tbf rate 3mbit burst 4k limit 8m
	record desk
	(follow_log desk | take_commits 0 &)
	write_log 15
}

happened() { confirm reader 'Xid' 20 && ! confirm reader 'Xid' 120; }
