package encode_test

import (
	"encoding/json"
	"testing"

	"github.com/pcapframes/pcapframes/internal/render/encode"
	"github.com/pcapframes/pcapframes/internal/render/reporttest"
	"github.com/pcapframes/pcapframes/report/record"
)

func TestJSONAgreesWithEncodingJSON(t *testing.T) {
	const text = "\"é\\ 表\n\x01"
	for _, value := range []any{reporttest.Filled[record.Audit](text), reporttest.Filled[record.Connection](text), reporttest.Filled[record.Message](text), reporttest.Filled[record.Exchange](text), reporttest.Filled[record.Stat](text),
		new(record.Finding), new(record.Connection), new(record.Message), new(record.Exchange), &record.Stat{P50US: new(int64)}} {
		want, err := json.Marshal(value)
		if got := encode.Marshal(value); err != nil || string(got) != string(want) {
			t.Errorf("%T:\n got %s\nwant %s (%v)", value, got, want, err)
		}
	}
}
