# The network, its faults, and the recording. Commands run on the router unless `on` names a host.

# on HOST COMMAND...
on() { ip netns exec "$@"; }

# daemon HOST LOG COMMAND...: runs until the scenario ends, and `wait` does not wait for it.
daemon() { on "$1" setsid -f "${@:3}" >>"$OUT/$2.log" 2>&1; }

# add_network BRIDGE ROUTER_ADDRESS HOST...
add_network() {
	local bridge=$1 router=$2 host
	ip link add "$bridge" up type bridge mcast_snooping 0
	ip address add "$router/$prefix" dev "$bridge"
	for host in "${@:3}"; do
		ip netns add "$host"
		on "$host" sysctl -qw net.ipv6.conf.default.accept_dad=0
		ip link add "$host" up master "$bridge" type veth peer eth0 netns "$host"
		ip -n "$host" -batch - <<-END
			link set lo up
			link set eth0 up
			address add ${!host}/$prefix dev eth0
			route add default via $router
		END
		echo "${!host} $host" >>"$WORK/hosts"
	done
}

build_network() {
	ip netns attach router $$
	sysctl -qw net.ipv4.ip_forward=1 net.ipv6.conf.all.forwarding=1 net.ipv6.conf.default.accept_dad=0
	add_network apps "$app_router" "${app_hosts[@]}"
	add_network servers "$server_router" "${server_hosts[@]}"

	# Names are looked up here too, and nowhere else.
	hostname lab
	echo "127.0.0.1 localhost lab" >>"$WORK/hosts"
	printf 'nameserver %s\noptions timeout:2 attempts:1\n' "$server_router" >"$WORK/resolv.conf"
	mount --bind "$WORK/hosts" /etc/hosts
	[[ ! -e /etc/resolv.conf ]] || mount --bind "$WORK/resolv.conf" /etc/resolv.conf

	nft -f - <<-END
		table inet lab {
			chain input { type filter hook input priority 0; }
			chain forward { type filter hook forward priority 0; }
			chain output { type filter hook output priority 0; }
			chain postrouting { type nat hook postrouting priority 100; }
		}
	END
}

# firewall CHAIN RULE...: adds a rule on the router.
firewall() { nft add rule inet lab "$@"; }

# The servers see every client under the router's address.
use_nat() { firewall postrouting oifname servers masquerade; }

# Segments cross the wire one by one, rather than in the batches that a network card would split.
no_offloads() {
	local host
	for host in "${app_hosts[@]}" "${server_hosts[@]}"; do
		on "$host" ethtool -K eth0 tso off gso off
	done
}

# record HOST [FILTER]: the router records all its interfaces, so it has each packet on a link and on a bridge, in and out.
record() {
	[[ $1 == router ]] && local interface=any || local interface=eth0
	daemon "$1" tcpdump tcpdump -i "$interface" -n -B 32768 -Z root -w "$OUT/unconfirmed.pcap" "${@:2}"
	await confirm tcpdump 'listening on'
}

stop_recording() {
	local pid
	pid=$(pgrep -x tcpdump) # this process namespace has no other
	sleep 1.5               # tcpdump collects frames for up to a second
	kill "$pid"
	await test ! -e "/proc/$pid/exe" # it writes its last frames as it exits
	confirm tcpdump '^0 packets dropped by kernel'
}
