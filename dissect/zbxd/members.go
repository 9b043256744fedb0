package zbxd

// member is the name of an object's member, or of a table's column, that [contents] reads.
type member uint8

const (
	otherMember member = iota
	memberClock
	memberData
	memberDelay
	memberError
	memberFields
	memberHistory
	memberHost
	memberHostID
	memberHosts
	memberItemID
	memberItems
	memberKey
	memberMetadata
	memberMore
	memberNS
	memberProxyDelay
	memberRequest
	memberSession
	memberState
	memberUpload
	memberValue
)

func memberNamed(name []byte) member {
	switch string(name) {
	case "clock":
		return memberClock
	case "data":
		return memberData
	case "delay":
		return memberDelay
	case "error":
		return memberError
	case "fields":
		return memberFields
	case "history data":
		return memberHistory
	case "host":
		return memberHost
	case "hostid":
		return memberHostID
	case "hosts":
		return memberHosts
	case "itemid":
		return memberItemID
	case "items":
		return memberItems
	case "key", "key_":
		return memberKey
	case "host_metadata":
		return memberMetadata
	case "more":
		return memberMore
	case "ns":
		return memberNS
	case "proxy_delay":
		return memberProxyDelay
	case "request":
		return memberRequest
	case "session":
		return memberSession
	case "state":
		return memberState
	case "upload":
		return memberUpload
	case "value":
		return memberValue
	}
	return otherMember
}

// number reads an integer, which Zabbix takes with or without quotes. Anything else is 0.
func number(text []byte) (n uint64) {
	const maxDigits = 19 // more may overflow
	if len(text) > maxDigits {
		return 0
	}
	for _, b := range text {
		if !isDigit(b) {
			return 0
		}
		n = n*10 + uint64(b-'0')
	}
	return n
}

// seconds reads a clock or a delay, which has 32 bits in Zabbix. Anything else is 0.
func seconds(text []byte) int64 {
	if n := number(text); n < 1<<32 {
		return int64(n)
	}
	return 0
}
