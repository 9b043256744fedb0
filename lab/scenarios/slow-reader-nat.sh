# A client stops reading, under TLS and behind NAT, as seen on the router.
expect slow_reader client=$batch

stage() {
	start_mariadb_tls --net-write-timeout=2
	use_nat
	record router
	browse web1 python
	tool batch mariadb cinema --ssl --quick --execute 'SELECT synopsis FROM screenings, seq_1_to_40' | { sleep 7; cat >/dev/null; } || true
}

happened() { confirm mariadb 'Aborted connection .* writing'; }
