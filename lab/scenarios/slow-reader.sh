# An export is piped into a program that hangs.
expect slow_reader client=$batch

stage() {
	start_mariadb --net-write-timeout=3
	record batch
	browse batch python
	sleep 1
	tool batch mariadb cinema --quick --execute 'SELECT synopsis FROM screenings, seq_1_to_40' | { sleep 9; cat >/dev/null; } || true
}

happened() { confirm mariadb 'Aborted connection .* writing' && confirm batch 'Lost connection'; }
