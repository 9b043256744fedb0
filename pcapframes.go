// Package pcapframes analyzes the MySQL and Zabbix traffic in packet captures.
//
// [Run] reads captures as the pcapframes command does, and calls back with the
// records of package [record]. [Rules] describes what a finding can be about.
//
// Later releases add fields to [Input], [Options] and [Callbacks], so name the
// fields in their literals. A field that is left out changes nothing.
package pcapframes

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"slices"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/analyze"
	"github.com/pcapframes/pcapframes/internal/analyze/input"
	"github.com/pcapframes/pcapframes/report/record"
)

// Input is a capture in any format that the command reads, or a directory of them.
type Input struct {
	// Path is a file, or a directory that is searched with all below it.
	Path string
	// Reader, if set, is read instead, and Path only names it in records. It is
	// not closed. If Run stops early, a Read may still be under way when it returns.
	Reader io.Reader
}

// Options say how to read the inputs. The zero value is the command's default.
type Options struct {
	// Jobs is the number of cores to use. 0 is all.
	Jobs int
	// Join reads the inputs as one capture, in the order of their timestamps.
	Join bool
	// KeyLog is the text of one or more key logs, with which TLS is decrypted.
	KeyLog []byte
	// DecodeAs overrules detection for server ports, with "mysql", "zabbix" or "other".
	DecodeAs map[uint16]string
	// MaxAllowedPacket is the MySQL server's setting of that name, if known.
	MaxAllowedPacket int64
	// MaxText is the most bytes of wire text in one field. 0 is [dissect.DefaultMaxText].
	MaxText int
	// ShowSecrets turns the masking of passwords and keys off.
	ShowSecrets bool
}

// Callbacks take the records, which then belong to them. A nil callback saves
// the work of building its records.
//
// They are called one at a time, though from any goroutine, and in an order
// that does not depend on [Options.Jobs].
type Callbacks struct {
	Message    func(*record.Message) error
	Exchange   func(*record.Exchange) error
	Value      func(*record.Value) error // may have a file read twice, for an item id that is defined later
	Event      func(*record.Event) error
	Finding    func(*record.Finding) error
	Connection func(*record.Connection) error // after the connection's other records
	Incident   func(*record.Incident) error   // after the other records of its capture, each cause before its effects
	File       func(*record.File) error       // after the file's other records
}

// Run analyzes the inputs in the order given, and a directory in path order.
//
// An error from a callback stops Run, which returns it. When ctx is done, Run
// reports what is known of the files under way and returns ctx.Err().
//
// Bad input does not stop Run. At its end it returns, joined, an [fs.PathError]
// for each input that is unreadable, and an error if lines of the key log were
// skipped. A capture that is cut short is no error, but a finding.
func Run(ctx context.Context, inputs []Input, options Options, on Callbacks) error {
	if options.Jobs < 0 || options.MaxText < 0 || options.MaxAllowedPacket < 0 {
		return errors.New("the options Jobs, MaxText and MaxAllowedPacket cannot be negative")
	}
	o := analyze.Options{
		Jobs: options.Jobs, Join: options.Join,
		MaxAllowedPacket: options.MaxAllowedPacket, MaxText: options.MaxText, ShowSecrets: options.ShowSecrets,
	}
	for _, port := range slices.Sorted(maps.Keys(options.DecodeAs)) {
		o.DecodeAs = append(o.DecodeAs, analyze.DecodeAs{Port: port, Protocol: options.DecodeAs[port]})
	}
	var badInput []error
	if len(options.KeyLog) > 0 {
		keys, skipped := o.Keys.With(options.KeyLog)
		o.Keys = keys
		for _, line := range skipped {
			badInput = append(badInput, fmt.Errorf("key log: line %d is skipped: %s", line.Number, line.Reason))
		}
	}

	err := analyze.Run(ctx, find(inputs), o, analyze.Sink{
		Message: on.Message, Exchange: on.Exchange, Finding: on.Finding, Connection: on.Connection, Incident: on.Incident, File: on.File,
		Value: on.Value, Event: on.Event,
		Unreadable: func(err *fs.PathError) error {
			badInput = append(badInput, err)
			return nil
		},
	})
	if err != nil {
		return err
	}
	return errors.Join(badInput...)
}

func find(inputs []Input) (found []input.Input) {
	for _, in := range inputs {
		switch {
		case in.Reader != nil:
			found = append(found, input.FromReader(in.Path, in.Reader))
		case in.Path == input.Stdin: // only a command line gives that name a meaning
			found = append(found, input.Find([]string{"./" + in.Path})...)
		default:
			found = append(found, input.Find([]string{in.Path})...)
		}
	}
	return found
}

// Rules returns a copy of the catalogue. A finding names its rule by ID.
func Rules() []*dissect.Rule {
	var rules []*dissect.Rule
	for _, original := range analyze.Rules() {
		rule := *original
		rule.Causes = slices.Clone(rule.Causes)
		rules = append(rules, &rule)
	}
	return rules
}
