# A migration renames a column that running code still reads.
expect error_burst query=nickname

stage() {
	start_mariadb
	record db
	browse web1 python
	browse web2 perl
	sell batch php
	sleep 4
	tool desk mariadb cinema --execute 'ALTER TABLE members RENAME COLUMN nickname TO alias'
	sleep 5
}

happened() { confirm web1 '^error 1054' 8; }
