# Zabbix: a proxy on monitor, which polls and takes values as a server does, and agents on the other hosts.

passive=0 trapper=2 active=7 # items.type

zabbix_db() {
	[[ -f $WORK/zabbix.db ]] || zcat /usr/share/zabbix-proxy-sqlite3/schema.sql.gz | sqlite3 "$WORK/zabbix.db"
	sqlite3 "$WORK/zabbix.db" "$1"
}

# monitor_host HOST NAME [TYPE:KEY]...: the items are text, and are checked every 2 s.
monitor_host() {
	local id=$((++zabbix_ids)) item
	zabbix_db "INSERT INTO hosts (hostid, host) VALUES ($id, '$2');
		INSERT INTO interface (interfaceid, hostid, main, type, useip, ip, port) VALUES ($id, $id, 1, 1, 1, '${!1}', '10050')"
	for item in "${@:3}"; do
		zabbix_db "INSERT INTO items (itemid, hostid, interfaceid, type, key_, delay, value_type)
			VALUES ($((++zabbix_ids)), $id, $id, ${item%%:*}, '${item#*:}', '2s', 4);
			INSERT INTO item_rtdata (itemid) VALUES ($zabbix_ids)"
	done
}
zabbix_ids=41000

# psk SEED prints a key.
psk() { printf 'lab-secret-%-21s' "$1" | od -An -v -tx1 | tr -d ' \n'; }

# require_psk NAME SEED: the proxy talks to that host only under TLS.
require_psk() {
	zabbix_db "UPDATE hosts SET tls_connect = 2, tls_accept = 2, tls_psk_identity = 'psk-$1', tls_psk = '$(psk "$2")' WHERE host = '$1'"
}

# psk_settings NAME SEED prints the settings of an agent that does the same.
psk_settings() {
	psk "$2" >"$WORK/$1.psk"
	printf '%s\n' TLSConnect=psk TLSAccept=psk "TLSPSKIdentity=psk-$1" "TLSPSKFile=$WORK/$1.psk"
}

listens() { [[ -n $(on "$1" ss -Hltn "sport = $2") ]]; }

# store_values COUNT SECONDS: the proxy has so many values of the last item from the past seconds, and has uploaded none.
store_values() {
	zabbix_db "WITH RECURSIVE n(i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM n WHERE i < $1 - 1)
		INSERT INTO proxy_history (itemid, clock, ns, value, write_clock)
		SELECT $zabbix_ids, t, i, i, t FROM (SELECT i, $EPOCHSECONDS - $2 + i * $2 / $1 t FROM n)"
}

# start_collector: db asks the proxy for its values.
start_collector() { daemon db collector /usr/bin/python3 "$LAB/clients/collector.py" "$monitor"; }

start_proxy() {
	printf '%s\n' ProxyMode=1 "Server=$db" Hostname=lab-proxy "ListenIP=$monitor" "DBName=$WORK/zabbix.db" AllowRoot=1 \
		LogType=console "PidFile=$WORK/proxy.pid" "SocketDir=$WORK" StartPollers=2 StartTrappers=3 StartPreprocessors=1 \
		StartDBSyncers=1 StartPingers=0 StartDiscoverers=0 StartHTTPPollers=0 UnreachableDelay=2 >"$WORK/proxy.conf"
	daemon monitor proxy zabbix_proxy --foreground --config "$WORK/proxy.conf"
	await confirm proxy 'started \[trapper'
}

# configure_agent HOST NAME [SETTING]...: ALLOW replaces the proxy's address in Server=.
configure_agent() {
	printf '%s\n' "Hostname=$2" "Server=${ALLOW:-$monitor}" "ListenIP=${!1}" LogType=console "PidFile=$WORK/$1.pid" \
		BufferSend=1 "${@:3}" >"$WORK/$1.conf"
}

# start_agent HOST NAME [SETTING]...: the C agent. CLOCK is an offset for faketime.
start_agent() {
	configure_agent "$@" AllowRoot=1 StartAgents=2
	daemon "$1" "$1" ${CLOCK:+faketime -f "$CLOCK"} zabbix_agentd --foreground --config "$WORK/$1.conf"
	await listens "$1" 10050
}

# start_agent2 HOST NAME [SETTING]...
start_agent2() {
	configure_agent "$@" "ControlSocket=$WORK/$1.sock"
	daemon "$1" "$1" zabbix_agent2 --foreground --config "$WORK/$1.conf"
	await listens "$1" 10050
}

# send HOST [LINE]...: zabbix_sender, with lines of "NAME KEY VALUE".
send() { printf '%s\n' "${@:2}" | on "$1" zabbix_sender --zabbix-server "$monitor" --input-file - >>"$OUT/$1.log" 2>&1 || true; }

# A host with nothing wrong, as background.
monitor_foyer() {
	monitor_host web2 foyer $passive:agent.ping $passive:system.uptime
	start_agent web2 foyer
}

# Writes the values that the proxy has stored to values.log, as "NAME|KEY|STATE|CLOCK|VALUE".
log_values() {
	sqlite3 -cmd '.timeout 5000' "$WORK/zabbix.db" \
		'SELECT host, key_, state, clock, value FROM proxy_history JOIN items USING (itemid) JOIN hosts USING (hostid)' >"$OUT/values.log"
}
