package record

import "time"

// Value is a Zabbix item's value, or the error that it has instead.
type Value struct {
	Place
	// The number of the message that carries it.
	Message int64 `json:"message"`
	// The time of `frame`.
	Time time.Time `json:"time,omitzero"`
	// The frame where that message begins.
	Frame int64 `json:"frame"`
	// `passive` (an agent's answer), `active` (an agent's own report), `sender`, `proxy` (a proxy's history) or `push`
	// (`history.push`). Left out if the request's name was not read.
	Source string `json:"source,omitempty" values:"passive active sender proxy push"`
	// The Zabbix host. A passive check names none.
	Host string `json:"host,omitempty"`
	// The item's key, unless the capture has only its id.
	Key string `json:"key,omitempty"`
	// The item's id, if it was sent.
	ItemID uint64 `json:"itemid,omitempty"`
	// The value, which may be empty. Left out if there is an `error`, and with `--redact`. One that is a number
	// is filtered and sorted as such.
	Value *string `json:"value,omitempty" holds:"number"`
	// Why the item has no value, or why a pushed one was refused.
	Error string `json:"error,omitempty"`
	// When it was collected, by its sender's clock.
	Clock time.Time `json:"clock,omitzero"`
}
