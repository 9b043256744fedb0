# A binlog reader takes three times as long over a transaction as the source did.
expect replica_lag client=$batch party=client

stage() {
	start_mariadb --log-bin=cinema-bin --server-id=7 --binlog-format=ROW
	on batch sysctl -qw net.ipv4.tcp_rmem='4096 131072 262144'
	record db
	(follow_log batch | take_commits 0.3 &)
	write_log 15
}

happened() { confirm reader 'Xid' 20 && ! confirm reader 'Xid' 120; }
