# Takes the steps that lib/mariadb.sh describes, with DBD::MariaDB. A statement is prepared, run and closed each time.
use v5.36;
use DBI;
use Time::HiRes qw(sleep time);

$| = 1;
$SIG{PIPE} = 'IGNORE';
my $dsn = "dbi:MariaDB:database=cinema;host=$ENV{DB_HOST}";
$dsn .= ";mariadb_ssl=1;mariadb_ssl_ca_file=$ENV{WORK}/cert.pem;mariadb_ssl_verify_server_cert=1" if $ENV{DB_TLS};
my $db;

chomp(my @steps = <STDIN>);
for my $step (@steps) {
    last if -e "$ENV{WORK}/stop";
    if ($step =~ /^sleep (.*)/) {
        sleep $1;
        next;
    }
    if ($step eq 'close') {
        undef $db;
        next;
    }
    my ($sql, @values) = split / \| /, $step;
    my $start = time;
    my ($code, $message);
    my $note_error = sub ($, $handle, @) { ($code, $message) = ($handle->err, $handle->errstr); die };
    eval {
        $db //= DBI->connect($dsn, 'boxoffice', $ENV{DB_PASSWORD}, { PrintError => 0 })
            // do { ($code, $message) = ($DBI::err, $DBI::errstr); die };
        $db->{HandleError} = $note_error;
        $db->prepare($sql, { mariadb_server_prepare => @values ? 1 : 0 })->execute(@values);
        printf "ok %.3f %s\n", time - $start, $sql;
        1;
    } and next;
    printf "error %d %.3f %s: %s\n", $code, time - $start, $sql, $message;
    undef $db if $code == 2006 || $code == 2013;    # the connection is lost
}
