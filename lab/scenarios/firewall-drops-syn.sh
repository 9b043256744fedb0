# A new firewall rule lets old connections be, and drops new ones.
expect syn_dropped server=$db

stage() {
	start_mariadb
	record web2
	browse web2 php
	await confirm web2 '^ok' 8
	firewall forward tcp dport 3306 tcp flags == syn drop
	for _ in 1 2; do
		tool web2 mariadb --connect-timeout=4 --execute 'SELECT 1' || true
	done
}

happened() { confirm web2 "Can't connect" 2; }
