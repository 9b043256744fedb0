package observe

import (
	"github.com/pcapframes/pcapframes/internal/facts"
	"github.com/pcapframes/pcapframes/report/record"
)

// A ZabbixObserver takes every Zabbix exchange, with what its messages say about themselves.
type ZabbixObserver interface {
	Zabbix(*record.Exchange, *facts.Envelope)
}

// A ContentObserver takes the definitions and the item errors in Zabbix
// messages, each before the exchange that carries it.
type ContentObserver interface {
	Content(*facts.Content)
}
