package pcapframes_test

import (
	"context"
	"fmt"
	"log"

	"github.com/pcapframes/pcapframes"
	"github.com/pcapframes/pcapframes/report/record"
)

// List the queries that took more than 200 ms.
func Example() {
	inputs := []pcapframes.Input{{Path: "testdata/pcaps/mysql-basic.pcap"}}
	listSlow := func(e *record.Exchange) error {
		if e.DurationUS != nil && *e.DurationUS > 200_000 {
			fmt.Printf("%d ms in frame %d: %q\n", *e.DurationUS/1000, e.Frame, e.Query)
		}
		return nil
	}
	if err := pcapframes.Run(context.Background(), inputs, pcapframes.Options{}, pcapframes.Callbacks{Exchange: listSlow}); err != nil {
		log.Fatal(err)
	}
	// Output: 250 ms in frame 74: "SELECT SLEEP(0.25)"
}

// Name the cause of each problem, and leave out its effects.
func Example_incidents() {
	inputs := []pcapframes.Input{{Path: "testdata/pcaps/lock-pileup.pcap.zst"}}
	nameCause := func(i *record.Incident) error {
		if i.Severity == record.Problem && i.CausedBy == 0 {
			fmt.Printf("%s by %s, with %d victims: %q\n", i.Kind, i.Client, i.Affected, i.Query)
		}
		return nil
	}
	if err := pcapframes.Run(context.Background(), inputs, pcapframes.Options{}, pcapframes.Callbacks{Incident: nameCause}); err != nil {
		log.Fatal(err)
	}
	// Output: row_lock by 192.0.2.14:37053, with 10 victims: "UPDATE accounts SET balance = balance - 10 WHERE id = 7"
}

func ExampleRules() {
	for _, rule := range pcapframes.Rules() {
		if rule.ID == "mysql.missing_terminator" {
			fmt.Printf("%s: %s\n", rule.Severity, rule.Title)
		}
	}
	// Output: error: No shorter packet ends a message after a full one
}
