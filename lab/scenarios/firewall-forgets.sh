# A stateful firewall forgets connections after 3 s of silence, and drops what they send later.
expect idle_drop party=network

stage() {
	start_mariadb
	firewall forward ct state invalid drop
	sysctl -qw net.netfilter.nf_conntrack_tcp_timeout_established=3 net.netfilter.nf_conntrack_tcp_loose=0
	record web1
	browse web1 php
	for rest in 5 6; do
		DB_TIMEOUT=5 client web1 python 'SELECT COUNT(*) FROM seats' "sleep $rest" 'SELECT MAX(points) FROM members' 'SELECT 1' &
	done
	wait
}

happened() { confirm web1 '^error 2013 .*timed out' 2; }
