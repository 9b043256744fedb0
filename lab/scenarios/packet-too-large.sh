# An import sends rows that are over max_allowed_packet.
expect framing client=$batch

stage() {
	start_mariadb --max-allowed-packet=4096 --net-buffer-length=1024
	record db
	browse web1 php
	repeat 4 "UPDATE screenings SET synopsis = '$(printf 'x%.0s' {1..9000})' WHERE screening_no = @n" 'sleep 0.5' close | client batch perl
}

happened() { confirm batch '^error (1153|2006|2013)' 4; }
