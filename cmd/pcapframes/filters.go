package main

import (
	"errors"
	"fmt"
	"regexp"
	"regexp/syntax"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/analyze"
	"github.com/pcapframes/pcapframes/internal/filter"
)

// filterNames are the flags that narrow a report.
var filterNames = []string{"stream", "protocol", "host", "port", "since", "until", "match", "errors", "slower-than", "rule", "ignore", "filter"}

// addFilterFlags adds the filters that every listing has.
func addFilterFlags(cmd *cobra.Command, f *filter.Filter) {
	protocols := append(analyze.Protocols(), analyze.Other, analyze.None)
	g := flagGroup{cmd, filterFlags}
	g.add(&value{name: "stream", argument: "N,...", list: true, parse: onto(&f.Streams, parseStream),
		usage: "these connections, by Wireshark's tcp.stream"})
	g.add(&value{name: "protocol", argument: "NAME,...", list: true, parse: onto(&f.Protocols, oneOf("protocol", protocols)),
		usage: strings.Join(protocols, ", "), choices: func() []string { return protocols }})
	g.add(&value{name: "host", argument: "ADDRESS,...", list: true, parse: onto(&f.Hosts, filter.ParseHost),
		usage: "either end has this address, or is in this network (10.0.0.0/8)"})
	g.add(&value{name: "port", argument: "PORT,...", list: true, parse: onto(&f.Ports, parsePort),
		usage: "either end has this port"})
	g.add(&value{name: "since", argument: "TIME", parse: into(&f.Since, filter.ParseMoment),
		usage: "from this date or time of day on, in UTC unless it has an offset"})
	g.add(&value{name: "until", argument: "TIME", parse: into(&f.Until, filter.ParseMoment),
		usage: "up to this date or time of day"})
	g.add(&value{name: "match", argument: "REGEXP", parse: into(&f.Match, parseRegexp),
		usage: "the text matches; (?i) ignores case"})
	g.addSwitch(&f.Errors, "errors", "only what failed")
	g.add(&value{name: "slower-than", argument: "DURATION", parse: into(&f.SlowerThan, parseLatency),
		usage: "the reply took longer than this (200ms, 1.5s)"})
}

func addRuleFlags(cmd *cobra.Command, f *filter.Filter) {
	g := flagGroup{cmd, filterFlags}
	g.add(&value{name: "rule", argument: "RULE,...", list: true, parse: onto(&f.Rules, parseRulePattern), choices: ruleCompletions,
		usage: "only these rules or families (mysql), listing up to 1,000 findings of each for a file"})
	g.add(&value{name: "ignore", argument: "RULE,...", list: true, parse: onto(&f.Ignore, parseRulePattern), choices: ruleCompletions,
		usage: "neither report nor count these rules"})
}

func parseRegexp(text string) (*regexp.Regexp, error) {
	re, err := regexp.Compile(text)
	if e, ok := errors.AsType[*syntax.Error](err); ok {
		return nil, fmt.Errorf("%q is not a regular expression: %s", text, e.Code)
	}
	return re, err
}

func parseLatency(text string) (time.Duration, error) {
	latency, err := time.ParseDuration(strings.ReplaceAll(strings.ToLower(text), " ", ""))
	if err != nil || latency < 0 {
		return 0, fmt.Errorf("%q is not a duration with a unit, such as 500us, 200ms or 1.5s", text)
	}
	return latency, nil
}

func parseRulePattern(text string) (string, error) {
	pattern := strings.ToLower(text)
	if len(rulesMatching(pattern)) > 0 {
		return pattern, nil
	}
	return "", unknown("rule", text, ruleNames())
}

// ruleNames lists the rules' ids, and then their families.
func ruleNames() []string {
	var ids, families []string
	for _, rule := range analyze.Rules() {
		family, _, _ := strings.Cut(rule.ID, ".")
		ids, families = append(ids, rule.ID), append(families, family)
	}
	return append(ids, families...)
}

func rulesMatching(pattern string) []*dissect.Rule {
	return slices.DeleteFunc(analyze.Rules(), func(r *dissect.Rule) bool { return !filter.MatchesRule(pattern, r.ID) })
}

func ruleCompletions() (completions []string) {
	for _, rule := range analyze.Rules() {
		completions = append(completions, cobra.CompletionWithDesc(rule.ID, rule.Title))
	}
	return completions
}
