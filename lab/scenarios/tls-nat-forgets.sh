# A NAT router forgets idle TLS connections, as seen on the router.
expect idle_drop party=network

stage() {
	start_mariadb_tls
	use_nat
	firewall forward ct state invalid drop
	sysctl -qw net.netfilter.nf_conntrack_tcp_timeout_established=3 net.netfilter.nf_conntrack_tcp_loose=0
	record router
	browse web2 php
	for rest in 5 6; do
		DB_TIMEOUT=5 client web1 python 'SELECT COUNT(*) FROM seats' "sleep $rest" 'SELECT MAX(points) FROM members' &
	done
	wait
}

happened() { confirm web1 '^error 2013 .*timed out' 2; }
