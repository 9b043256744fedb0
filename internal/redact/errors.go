package redact

import (
	"regexp"
	"slices"
	"strings"
	"sync"
)

// forms are MySQL's messages that quote a name worth keeping. NAME is kept, and VALUE is not.
var forms = sync.OnceValue(func() map[int]*regexp.Regexp {
	holes := strings.NewReplacer("NAME", `[\w$.%:@ -]{0,200}`, "VALUE", `(.*)`)
	compiled := map[int]*regexp.Regexp{}
	for code, form := range map[int]string{
		1040: `Too many connections`,
		1044: `Access denied for user 'NAME'@'NAME' to database 'NAME'`,
		1045: `Access denied for user 'NAME'@'NAME' \(using password: (?:YES|NO)\)`,
		1048: `Column 'NAME' cannot be null`,
		1049: `Unknown database 'NAME'`,
		1050: `Table 'NAME' already exists`,
		1054: `Unknown column 'NAME' in 'NAME'`,
		1062: `Duplicate entry 'VALUE' for key 'NAME'`,
		1129: `Host 'NAME' is blocked because of many connection errors; unblock with '(?:mysqladmin|mariadb-admin) flush-hosts'`,
		1130: `Host 'NAME' is not allowed to connect to this (?:MySQL|MariaDB) server`,
		1142: `[A-Z ,]+ command denied to user 'NAME'@'NAME' for table (?:'NAME'|` + "`NAME`.`NAME`)",
		1146: `Table 'NAME' doesn't exist`,
		1153: `Got a packet bigger than 'max_allowed_packet' bytes`,
		1203: `User '?NAME'? already has more than 'max_user_connections' active connections`,
		1226: `User '[^']*' has exceeded the 'NAME' resource \(current value: \d+\)`,
		1264: `Out of range value for column 'NAME' at row \d+`,
		1290: `The (?:MySQL|MariaDB) server is running with the --[\w=-]+ option so it cannot execute this statement`,
		1364: `Field 'NAME' doesn't have a default value`,
		1406: `Data too long for column 'NAME' at row \d+`,
	} {
		compiled[code] = regexp.MustCompile(`(?s)^` + holes.Replace(form) + `$`)
	}
	return compiled
})

// Error returns the message of a MySQL ERR without its values.
func Error(code int, text string) string {
	if form := forms()[code]; form != nil {
		switch at := form.FindStringSubmatchIndex(text); len(at) {
		case 2:
			return text
		case 4:
			return text[:at[2]] + Mark + text[at[3]:]
		}
	}
	return Reason(text)
}

var (
	quoted      = regexp.MustCompile("\\B'[^']*'?|\"[^\"]*\"?|`[^`]*`?")
	wordOrValue = regexp.MustCompile(`[^\s,;:.()\[\]/]+`)
	marks       = regexp.MustCompile(`\?(?:[\s,;:./]*\?)+`)
)

// Reason returns a peer's complaint with only the words that such complaints
// are built from. In quotes even those are a value.
func Reason(text string) string {
	return marks.ReplaceAllString(wordOrValue.ReplaceAllStringFunc(quoted.ReplaceAllString(text, Mark), func(word string) string {
		if _, known := slices.BinarySearch(vocabulary, strings.ToLower(word)); known {
			return word
		}
		return Mark
	}), Mark)
}

// vocabulary is what MySQL, Zabbix and the C library build their complaints from. It has no numbers.
var vocabulary = slices.Sorted(strings.FieldsSeq(`
	a aborted accept accepted access accessible active add address after agent allowed already an and any are argument
	arguments as at authentication autoregistration available bad be because been before being bigger binary binlog broken
	buffer busy by bytes call can can't cannot certificate character check checks checksum child client closed collected
	collector column command commands commit communication configuration configured connect connected connecting connection
	connections constraint containing convert corresponds could count counter create data database date datetime deadline
	deadlock decimal default delete denied deprecated device dial directory disabled disconnected disk do does doesn't
	double down due duplicate during empty enabled encryption entry eof errno error errors establish event exceeded execute
	executing execution exist exists exit expected expired expression failed fails fatal fetch few field file files
	filesystem find first for foreign format found from full function gathered get given got gtid gtids handler handshake has
	have host id in inactivity incorrect index information input insecure instance integer interface internal interrupted
	invalid is it item items json key killed large limit line list lock log logs long lookup lost manual many mariadb master
	match max_statement_time max_user_connections maximum memory metric missing mode monitored more must mysql name near
	network no not null number numeric object obtain occurred of ok on only open operation option or order out output
	packet packets parameter parameters parent parse passive password path peer permission permissions permitted pipe plugin
	port position prepared privilege privileges procedure process progress prohibited protocol proxy psk purged query
	range read read-only read_only reading received refused regular remote replica replicate replication request requested
	required requires reset resolve resource response restarting result right route row rows running same script second
	secure see server server_id server_uuid service set shell should shutdown size slave socket source space specified sql
	start started stat statement status string subquery success such suitable support supported syntax system table tables
	tcp temporarily than that the third this thread time timed timeout tls to too transaction transactions transport
	truncated try trying type unable unavailable unencrypted unexpected unknown unreachable unsupported up update upload
	use used user using valid value values variable version wait waiting was were when which while with write writing
	wrong yet you your zbx_error zbx_notsupported`))
