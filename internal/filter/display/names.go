package display

import (
	"net/netip"
	"strings"

	"github.com/pcapframes/pcapframes/internal/field"
)

// Name is one that an expression may use.
type Name struct {
	Name    string
	Type    field.Type
	Meaning string
	Values  []string // as in [field.Field]
}

// alias is Wireshark's name for something that a record has too.
type alias struct {
	name     string
	of       string // a field, or eitherEnd
	protocol string // that the record must have
	meaning  string
}

const eitherEnd = "client"

var aliases = []alias{
	{name: "tcp.stream", of: "stream"},
	{name: "frame.number", of: "frame"},
	{name: "frame.time", of: "time"},
	{name: "ip.addr", of: eitherEnd, meaning: "The IPv4 address of either end"},
	{name: "ipv6.addr", of: eitherEnd, meaning: "The IPv6 address of either end"},
	{name: "tcp.port", of: eitherEnd, meaning: "The port of either end"},
	{name: "mysql.query", of: "query", protocol: "mysql"},
	{name: "mysql.error_code", of: "error_code", protocol: "mysql"},
	{name: "mysql.user", of: "user", protocol: "mysql"},
	{name: "mysql", of: "protocol", protocol: "mysql", meaning: "True for MySQL"},
	{name: "zabbix", of: "protocol", protocol: "zabbix", meaning: "True for Zabbix"},
}

// notOurs has the nearest thing to Wireshark's names for a packet's two ends. A record has both directions.
var notOurs = map[string]string{
	"ip.src": "client", "ip.dst": "server", "ipv6.src": "client", "ipv6.dst": "server", "tcp.srcport": "tcp.port", "tcp.dstport": "tcp.port",
}

// Names returns all that an expression about a record may use: its fields, and then the aliases.
func Names[R any](record *field.Record[R]) (names []Name) {
	var short []Name
	for _, f := range record.Fields {
		if f.Type != field.Nested {
			names = append(names, Name{f.Name, f.Type, f.Meaning, f.Values})
		}
		if f.Type == field.Duration {
			short = append(short, Name{Name: strings.TrimSuffix(f.Name, "_us"), Type: f.Type, Meaning: "The same as `" + f.Name + "`"})
		}
	}
	names = append(names, short...)
	for _, a := range aliases {
		if s, ok := lookUp(record, a.name); ok {
			meaning := a.meaning
			if meaning == "" {
				meaning = "The same as `" + a.of + "`"
			}
			names = append(names, Name{Name: a.name, Type: s.fields[0].Type, Meaning: meaning})
		}
	}
	return names
}

// Plain returns the field that an alias is another name for, and any other name as it is.
func Plain(name string) string {
	for _, a := range aliases {
		if a.name == name && a.meaning == "" {
			return a.of
		}
	}
	return name
}

// subject is what a name stands for: one field, or one for each end.
type subject[R any] struct {
	fields []*field.Field[R]
	only   Filter[R] // nil, or the records in which they count as present
}

func lookUp[R any](record *field.Record[R], name string) (s subject[R], known bool) {
	if f := record.Find(name); f != nil {
		return subject[R]{fields: []*field.Field[R]{f}}, f.Type != field.Nested
	}
	for _, a := range aliases {
		if f := record.Find(a.of); a.name == name && f != nil {
			return resolve(record, a, f), true
		}
	}
	return s, false
}

func resolve[R any](record *field.Record[R], a alias, f *field.Field[R]) (s subject[R]) {
	if protocol := record.Find("protocol"); protocol != nil && a.protocol != "" {
		s.only = func(r *R) bool { name, _ := protocol.Text(r); return name == a.protocol }
	}
	switch a.of {
	case "protocol":
		speaks := s.only
		return subject[R]{fields: []*field.Field[R]{{Type: field.Boolean, Boolean: func(r *R) (bool, bool) { return speaks(r), true }}}}
	case eitherEnd:
		for _, end := range []*field.Field[R]{f, record.Find("server")} {
			if end != nil {
				s.fields = append(s.fields, partOf(end, a.name))
			}
		}
	default:
		s.fields = append(s.fields, f)
	}
	return s
}

// partOf returns an end's port, or its address if that is of one IP version.
func partOf[R any](end *field.Field[R], name string) *field.Field[R] {
	if name == "tcp.port" {
		return &field.Field[R]{Type: field.Integer, Integer: func(r *R) (int64, bool) {
			a, ok := end.Address(r)
			return int64(a.Port()), ok && a.Port() != 0
		}}
	}
	v4 := name == "ip.addr"
	return &field.Field[R]{Type: field.Address, Address: func(r *R) (netip.AddrPort, bool) {
		a, ok := end.Address(r)
		return a, ok && a.Addr().Unmap().Is4() == v4
	}}
}
