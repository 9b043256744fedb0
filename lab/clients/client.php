<?php
// Takes the steps that lib/mariadb.sh describes, with mysqlnd. A statement is prepared once for each connection.

function connect(): mysqli
{
    $tls = getenv('DB_TLS') ? MYSQLI_CLIENT_SSL | MYSQLI_CLIENT_SSL_DONT_VERIFY_SERVER_CERT : 0;
    $db = mysqli_init();
    $db->real_connect(getenv('DB_HOST'), 'boxoffice', getenv('DB_PASSWORD'), 'cinema', flags: $tls);
    return $db;
}

[$db, $prepared] = [null, []];
foreach (file('php://stdin', FILE_IGNORE_NEW_LINES) as $step) {
    if (file_exists(getenv('WORK') . '/stop')) {
        break;
    }
    if (str_starts_with($step, 'sleep ')) {
        usleep((int) (substr($step, 6) * 1e6));
        continue;
    }
    if ($step === 'close') {
        [$prepared, $db] = [[], null];
        continue;
    }
    $values = explode(' | ', $step);
    $sql = array_shift($values);
    $start = microtime(true);
    try {
        $db ??= connect();
        if ($values) {
            $prepared[$sql] ??= $db->prepare($sql);
            $prepared[$sql]->execute($values);
            $prepared[$sql]->get_result();
        } else {
            $db->query($sql);
        }
        printf("ok %.3f %s\n", microtime(true) - $start, $sql);
    } catch (mysqli_sql_exception $error) {
        printf("error %d %.3f %s: %s\n", $error->getCode(), microtime(true) - $start, $sql, $error->getMessage());
        if (in_array($error->getCode(), [2006, 2013])) { // the connection is lost
            [$prepared, $db] = [[], null];
        }
    }
}
