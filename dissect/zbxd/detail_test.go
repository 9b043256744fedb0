package zbxd

import (
	"testing"

	"github.com/pcapframes/pcapframes/dissect"
)

func TestFieldsKnowTheirBytes(t *testing.T) {
	const body = ` {"request": "sender data", "data":[{"value":17}]}`
	var detail *dissect.Detail
	d := New(&dissect.Config{Inspect: 1, OnMessage: func(m dissect.Message) { detail = m.Detail }}, trapper)
	d.Data(dissect.Client, append([]byte{'Z', 'B', 'X', 'D', 1, byte(len(body)), 12: 0}, body...), dissect.Frame{})
	d.End(dissect.Client, dissect.CaptureEnded, dissect.Frame{})
	d.End(dissect.Server, dissect.CaptureEnded, dissect.Frame{})
	payload := detail.Fields[1]
	data := payload.Children[1]
	for want, f := range map[string]dissect.Field{body: payload, `"sender data"`: payload.Children[0], `[{"value":17}]`: data, "17": data.Children[0].Children[0]} {
		if got := string(detail.Head[f.Offset:][:f.Length]); got != want {
			t.Errorf("%s: got %s, want %s", f.Name, got, want)
		}
	}
}
