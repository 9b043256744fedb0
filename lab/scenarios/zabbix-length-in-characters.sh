# A script gives the length of its message in characters, and a value is not ASCII.
expect framing client=$web1

stage() {
	local body='{"request":"sender data","data":[{"host":"till","key":"till.film","value":"Amélie"}]}'
	monitor_host web1 till $trapper:till.film
	monitor_foyer
	start_proxy
	record monitor
	for _ in {1..3}; do
		on web1 /usr/bin/python3 -Xutf8 - "$monitor" "$body" <<-'END'
			import socket, struct, sys
			proxy, body = socket.create_connection((sys.argv[1], 10051)), sys.argv[2]
			proxy.sendall(b"ZBXD\1" + struct.pack("<Q", len(body)) + body.encode())
			proxy.recv(1000)
		END
		sleep 1
	done
}

happened() { confirm proxy 'longer than expected' 3; }
