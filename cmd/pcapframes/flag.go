package main

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
)

// value is a flag that takes an argument. Unlike pflag's own kinds it says in
// words what it expected, and remembers what was typed.
type value struct {
	name, shorthand string
	argument        string // as the help names it
	usage           string
	preset          string // the default, as it would be typed
	list            bool   // the flag may be repeated, and takes several items with commas
	choices         func() []string
	complete        func(typed string) []string // instead of choices, for an argument of several parts
	vocabularies    func() []vocabulary         // of an expression
	files           bool                        // the argument is a file's name
	parse           func(string) error

	typed []string
}

func (v *value) Type() string { return v.argument }

func (v *value) String() string { return v.preset }

func (v *value) Set(text string) error {
	items := []string{text}
	if v.list {
		items = strings.Split(strings.ReplaceAll(text, " ", ""), ",")
	}
	for _, item := range items {
		if err := v.parse(item); err != nil {
			return err
		}
	}
	v.typed = append(v.typed, text)
	return nil
}

// flagGroup adds flags to a command under one heading of its help.
type flagGroup struct {
	cmd     *cobra.Command
	heading string
}

func (g flagGroup) add(v *value) {
	g.cmd.Flags().VarP(v, v.name, v.shorthand, v.usage)
	g.cmd.Flags().SetAnnotation(v.name, headingKey, []string{g.heading})
	if v.files {
		return
	}
	g.cmd.RegisterFlagCompletionFunc(v.name, func(_ *cobra.Command, _ []string, typed string) ([]string, cobra.ShellCompDirective) {
		if v.complete != nil {
			return v.complete(typed), cobra.ShellCompDirectiveNoFileComp | cobra.ShellCompDirectiveNoSpace
		}
		if v.choices == nil {
			return nil, cobra.ShellCompDirectiveNoFileComp
		}
		return v.choices(), cobra.ShellCompDirectiveNoFileComp
	})
}

func (g flagGroup) addSwitch(on *bool, name, usage string) {
	g.cmd.Flags().BoolVar(on, name, false, usage)
	g.cmd.Flags().SetAnnotation(name, headingKey, []string{g.heading})
}

// addChoice adds a flag that takes one of a few words. The first is the default.
func (g flagGroup) addChoice(chosen *string, name, shorthand, what, usage string, words ...string) {
	*chosen = words[0]
	g.add(&value{name: name, shorthand: shorthand, argument: strings.ToUpper(what), preset: words[0],
		usage:   usage + ": " + strings.Join(words, ", "),
		choices: func() []string { return words },
		parse:   into(chosen, oneOf(what, words)),
	})
}

// typedArguments returns the named flags again as arguments, in the order of names.
func typedArguments(cmd *cobra.Command, names ...string) (arguments []string) {
	for _, name := range names {
		flag := cmd.Flags().Lookup(name)
		if flag == nil {
			continue
		}
		if v, ok := flag.Value.(*value); ok {
			for _, text := range v.typed {
				arguments = append(arguments, "--"+name, text)
			}
		} else if flag.Value.String() == "true" {
			arguments = append(arguments, "--"+name)
		}
	}
	return arguments
}

// into and onto turn a parser into one that sets a variable, or extends a list.
func into[T any](variable *T, parse func(string) (T, error)) func(string) error {
	return func(text string) (err error) {
		*variable, err = parse(text)
		return err
	}
}

func onto[T any](list *[]T, parse func(string) (T, error)) func(string) error {
	return func(text string) error {
		item, err := parse(text)
		*list = append(*list, item)
		return err
	}
}

func asIs(text string) (string, error) { return text, nil }

func oneOf(what string, words []string) func(string) (string, error) {
	return func(text string) (string, error) {
		if word := strings.ToLower(text); slices.Contains(words, word) {
			return word, nil
		}
		return "", unknown(what, text, words)
	}
}

func between[T int | int64 | uint16](least, most T) func(string) (T, error) {
	return func(text string) (T, error) {
		n, err := strconv.ParseInt(text, 10, 64)
		switch {
		case err == nil && n >= int64(least) && n <= int64(most):
			return T(n), nil
		case int64(most) == math.MaxInt64:
			return 0, fmt.Errorf("%q is not a whole number from %d up", text, least)
		}
		return 0, fmt.Errorf("%q is not a whole number from %d to %d", text, least, most)
	}
}

var (
	parseStream = between[int64](0, math.MaxInt64)
	parsePort   = between[uint16](1, math.MaxUint16)
)

// parseSize reads a size of up to 1 GiB as my.cnf spells it, where K is 1024.
func parseSize[T int | int64](text string) (T, error) {
	const most = 1 << 30
	parts := regexp.MustCompile(`^(\d{1,10}) ?(?:([KMG])I?)?B?$`).FindStringSubmatch(strings.ToUpper(text))
	if parts != nil {
		n, _ := strconv.ParseInt(parts[1], 10, 64)
		shift := 10 * slices.Index([]string{"", "K", "M", "G"}, parts[2])
		if n > 0 && n <= most>>shift {
			return T(n << shift), nil
		}
	}
	return 0, fmt.Errorf("%q is not a size from 1 to 1G, such as 4096, 64K or 16M", text)
}
