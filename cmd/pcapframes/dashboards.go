package main

import (
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/pcapframes/pcapframes/internal/analyze"
	"github.com/pcapframes/pcapframes/internal/spell"
	"github.com/pcapframes/pcapframes/report"
)

// slowLogText is the default of --max-text in a slow log, whose statements are
// meant to be explained. As much of each is read anyway, for its shape.
const slowLogText = "16K"

func addIntervalFlag(cmd *cobra.Command, interval *time.Duration, usage string) {
	flagGroup{cmd, ownFlags}.add(&value{name: "interval", argument: "DURATION", parse: into(interval, parseInterval), usage: usage})
}

// addMetricsFormat is [addFormatFlag] for a command whose only use for --interval is to stamp its metrics.
func addMetricsFormat(cmd *cobra.Command, further ...report.Format) func() report.Output {
	output := addFormatFlag(cmd, append(further, report.OpenMetrics)...)
	var interval time.Duration
	addIntervalFlag(cmd, &interval, "give metrics timestamps, this far apart (1m)")
	args := cmd.Args
	cmd.Args = func(cmd *cobra.Command, paths []string) error {
		if interval > 0 && output().Format != report.OpenMetrics {
			return usageError(cmd, "--interval needs --format openmetrics here; stats takes it in every format")
		}
		return args(cmd, paths)
	}
	return func() report.Output {
		out := output()
		out.Interval = interval
		return out
	}
}

// parseInterval takes whole milliseconds, which are what Prometheus keeps.
func parseInterval(text string) (time.Duration, error) {
	const day = 24 * time.Hour
	interval, err := parseLatency(text)
	if days, ok := strings.CutSuffix(text, "d"); ok {
		var n uint64
		n, err = strconv.ParseUint(days, 10, 16)
		interval = time.Duration(n) * day
	}
	if err != nil || interval <= 0 || interval%time.Millisecond != 0 {
		return 0, fmt.Errorf("%q is not a duration of whole milliseconds, such as 100ms, 10s, 5m or 1d", text)
	}
	return interval, nil
}

// slowLogChoice keeps from a slow log the exchanges that have no place in it.
type slowLogChoice struct {
	on      bool
	leftOut int64
}

func (c *slowLogChoice) sink(add func(*report.Exchange) error) analyze.Sink {
	return analyze.Sink{Exchange: func(e *report.Exchange) error {
		if c.on && e.Protocol != "mysql" {
			c.leftOut++
			return nil
		}
		return add(e)
	}}
}

// wrap makes the choice when cmd runs, and says afterwards what it left out.
func (c *slowLogChoice) wrap(cmd *cobra.Command) *cobra.Command {
	run := cmd.RunE
	cmd.RunE = func(cmd *cobra.Command, paths []string) error {
		if c.on = chosenFormat(cmd) == report.SlowLog; c.on && !cmd.Flags().Changed("max-text") {
			cmd.Flags().Set("max-text", slowLogText)
		}
		err := run(cmd, paths)
		if c.leftOut > 0 {
			warn("a slow log holds only MySQL, so it leaves out %s", spell.Count(c.leftOut, "Zabbix exchange"))
		}
		return err
	}
	return cmd
}
