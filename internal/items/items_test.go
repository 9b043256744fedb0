package items

import (
	"strings"
	"testing"

	"github.com/pcapframes/pcapframes/internal/facts"
)

func TestResolve(t *testing.T) {
	var c Catalogue
	for _, item := range []facts.Item{{ID: 1, Key: "old", Host: "web"}, {ID: 1, Key: "new"}, {ID: 2, Key: "row", HostID: 7}, {ID: 3, Key: "orphan", HostID: 8}} {
		c.Learn(&facts.Content{Item: &item})
	}
	c.Learn(&facts.Content{Host: &facts.Host{ID: 7, Name: "db"}})
	for value, want := range map[facts.Value]string{
		{ItemID: 1}:                "web:new",
		{ItemID: 2}:                "db:row",
		{ItemID: 3}:                ":orphan",
		{ItemID: 4}:                ":",
		{ItemID: 1, Host: "other"}: "other:",
		{Host: "h", Key: "k"}:      "h:k",
	} {
		if got := c.Resolve(value); got.Host+":"+got.Key != want {
			t.Errorf("%+v gives %+v, want %s", value, got, want)
		}
	}
}

func TestBounds(t *testing.T) {
	for key, room := range map[string]uint64{"k": MaxEntries, strings.Repeat("k", 4096): maxText / 4096} {
		var c Catalogue
		for id := range 2 * room {
			c.Learn(&facts.Content{Item: &facts.Item{ID: 1 + id%room, Key: key}})
		}
		if c.Full() {
			t.Error("repeats take room")
		}
		c.Learn(&facts.Content{Item: &facts.Item{ID: room + 1, Key: key}})
		if !c.Full() || c.Resolve(facts.Value{ItemID: room + 1}).Key != "" || c.Resolve(facts.Value{ItemID: room}).Key != key {
			t.Errorf("%d keys of %d bytes are not the bound", room, len(key))
		}
	}
}
