"""Takes the steps that lib/mariadb.sh describes, with PyMySQL."""

import os
import sys
import time

import pymysql

env = os.environ
connection, leaked = None, []


def connect():
    return pymysql.connect(
        host=env["DB_HOST"], user="boxoffice", password=env["DB_PASSWORD"], database="cinema", autocommit=True,
        read_timeout=float(env.get("DB_TIMEOUT", 30)), ssl={"check_hostname": False} if "DB_TLS" in env else None)


for step in sys.stdin.read().splitlines():
    if os.path.exists(env["WORK"] + "/stop"):
        break
    if step.startswith("sleep "):
        time.sleep(float(step.split()[1]))
    elif step == "leak":
        leaked.append(connection)
        connection = None
    elif step == "fork":
        os.fork()
    elif step == "close":
        if connection:
            connection.close()
        connection = None
    else:
        sql, *values = step.split(" | ")
        start = time.monotonic()
        try:
            connection = connection or connect()
            connection.cursor().execute(sql.replace("?", "%s"), [int(v) for v in values] or None)
            print(f"ok {time.monotonic() - start:.3f} {sql}", flush=True)
        except pymysql.MySQLError as error:
            print(f"error {error.args[0]} {time.monotonic() - start:.3f} {sql}: {error.args[-1]}", flush=True)
            if connection and not connection.open:
                connection = None
if connection:
    connection.close()
