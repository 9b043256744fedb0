package main

import (
	"errors"

	"github.com/spf13/cobra"
)

func addRedactFlag(g flagGroup, on *bool) {
	g.addSwitch(on, "redact", "leave out literals, rows, values and bytes, for a report that leaves the team")
}

// refuseWithRedact returns an error if the command would put out what --redact promises to leave out.
func refuseWithRedact(cmd *cobra.Command) error {
	on := func(name string) bool {
		value, _ := cmd.Flags().GetBool(name)
		return value
	}
	switch {
	case !on("redact"):
	case on("show-secrets"):
		return errors.New("--redact leaves out what --show-secrets would show; give one of them")
	case on("raw"):
		return errors.New("--raw writes the payload as it was, which --redact cannot clean; leave out --raw to see its fields")
	case cmd.Name() == "extract":
		return errors.New("extract copies frames as they were, which --redact cannot clean; 'pcapframes show --redact' prints the connection")
	}
	return nil
}
