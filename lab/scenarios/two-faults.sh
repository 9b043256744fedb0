# The server is read-only while, unrelated, a host has the wrong password.
expect read_only server=$db
expect login_failures client=$desk

stage() {
	start_mariadb --read-only
	record router
	sell web1 python
	browse web2 php
	repeat 9 'SELECT 1' 'sleep 0.6' | DB_PASSWORD=lab-secret-old client desk php
}

happened() { confirm web1 '^error 1290' 5 && confirm desk '^error 1045' 9; }
