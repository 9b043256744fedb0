"""Asks a passive proxy for its values, as a Zabbix server does, and prints how many each upload has."""

import json
import socket
import struct
import sys
import time
import zlib

HEADER = struct.Struct("<4sBII")
COMPRESSED = 2


def send(peer, **message):
    body = json.dumps(message).encode()
    peer.sendall(HEADER.pack(b"ZBXD", 1, len(body), 0) + body)


def receive(peer):
    with peer.makefile("rb") as stream:
        _, flags, length, _ = HEADER.unpack(stream.read(HEADER.size))
        body = stream.read(length)
    return json.loads(zlib.decompress(body) if flags & COMPRESSED else body)


while True:
    with socket.create_connection((sys.argv[1], 10051)) as proxy:
        send(proxy, request="proxy data")
        upload = receive(proxy)
        send(proxy, response="success", upload="enabled")
    print(len(upload.get("history data", [])), "values", flush=True)
    time.sleep(0.2 if upload.get("more") else 1)
