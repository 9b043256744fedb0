# A prepared lookup loses its index. The DDL is not in the capture.
expect query_slowed query=scans

stage() {
	start_mariadb
	admin 'USE cinema; CREATE TABLE scans (barcode INT, gate CHAR(32), KEY (barcode)) SELECT seq barcode, MD5(seq) gate FROM seq_1_to_150000'
	record db
	browse desk python
	keep_doing web1 php 'SELECT gate FROM scans WHERE barcode = ? | @r' 'sleep 0.3'
	keep_doing web2 perl 'SELECT gate FROM scans WHERE barcode = ? | @r' 'sleep 0.35'
	sleep 6
	admin 'ALTER TABLE cinema.scans DROP KEY barcode'
	sleep 7
}

happened() { confirm web1 '^ok 0\.00' 10 && confirm web1 '^ok 0\.(0[2-9]|[1-9])' 8; }
