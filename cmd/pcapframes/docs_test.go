package main

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/spf13/pflag"

	"github.com/pcapframes/pcapframes/internal/analyze"
	"github.com/pcapframes/pcapframes/internal/diagnose"
	"github.com/pcapframes/pcapframes/internal/terminal"
)

const rulesIntroduction = `# Rules

<!-- Written from the rules' declarations by "make golden". Edit those, not this page. -->

An **error** means that a peer broke a rule and that the capture holds the bytes that prove it. One fault is one error,
on the side that caused it. A **warning** is worth acting on, but proves no violation. An **info** explains how the
capture was read. ` + "`pcapframes rules RULE`" + ` prints the same text as this page.

| Rule | Severity | In short |
|---|---|---|
`

// prose keeps plain text plain in Markdown.
var prose = strings.NewReplacer("<", `\<`, "*", `\*`, "|", `\|`, "`", "\\`", `\`, `\\`).Replace

func rulesPage() string {
	var page strings.Builder
	page.WriteString(rulesIntroduction)
	for _, r := range analyze.Rules() {
		fmt.Fprintf(&page, "| [`%s`](#%s) | %s | %s |\n", r.ID, strings.ReplaceAll(r.ID, ".", ""), r.Severity, prose(r.Title))
	}
	for _, r := range analyze.Rules() {
		fmt.Fprintf(&page, "\n## %s\n\n**%s** (%s)\n\n%s\n\n```text\n%s\n```\n\n%s\n", r.ID, prose(r.Title), r.Severity, prose(r.Meaning), r.Example, prose(r.Hint))
		if len(r.Causes) > 0 {
			page.WriteString("\n| Cause | Meaning |\n|---|---|\n")
		}
		for _, cause := range r.Causes {
			fmt.Fprintf(&page, "| `%s` | %s |\n", cause.ID, prose(strings.TrimSpace(cause.Meaning+" "+cause.Hint)))
		}
	}
	return page.String()
}

const incidentsIntroduction = `# Incidents

<!-- Written from the kinds' declarations by "make golden". Edit those, not this page. -->

These are the kinds of incident that [diagnose](diagnose.md) knows. The severity is the usual one: some problems are
only advice when they did no harm. ` + "`pcapframes rules KIND`" + ` prints the same text as this page.

| Kind | Severity | In short |
|---|---|---|
`

func incidentsPage() string {
	var page strings.Builder
	page.WriteString(incidentsIntroduction)
	for _, k := range diagnose.Kinds() {
		fmt.Fprintf(&page, "| [`%s`](#%[1]s) | %s | %s |\n", k.ID, k.Severity, prose(k.Title))
	}
	for _, k := range diagnose.Kinds() {
		fmt.Fprintf(&page, "\n## %s\n\n**%s** (%s)\n\n%s\n\n*Names:* %s\n\n*To do:* %s\n", k.ID, prose(k.Title), k.Severity, prose(k.Shows), prose(k.Names), prose(k.Hint))
	}
	return page.String()
}

func TestGeneratedPagesAreCurrent(t *testing.T) {
	for name, page := range map[string]string{"docs/rules.md": rulesPage(), "docs/incidents.md": incidentsPage()} {
		if *update {
			if err := os.WriteFile("../../"+name, []byte(page), 0o666); err != nil {
				t.Fatal(err)
			}
		}
		if diff := cmp.Diff(readFile(t, "../../"+name), page); diff != "" {
			t.Errorf("%s is out of date; run make golden (-page +code):\n%s", name, diff)
		}
	}
}

func TestEveryCommandAndFlagIsDocumented(t *testing.T) {
	manual := readFile(t, "../../docs/commands.md")
	for _, cmd := range newRootCommand().Commands() {
		if cmd.Hidden {
			continue
		}
		if !strings.Contains(manual, "pcapframes "+cmd.Name()) || cmd.Example == "" {
			t.Errorf("%s is not in docs/commands.md, or has no example", cmd.Name())
		}
		cmd.Flags().VisitAll(func(f *pflag.Flag) {
			if !strings.Contains(manual, "`--"+f.Name) {
				t.Errorf("--%s of %s is not in docs/commands.md", f.Name, cmd.Name())
			}
		})
		help, _, _ := run(t, nil, cmd.Name(), "--help")
		for line := range strings.Lines(help) {
			if terminal.Width(line) > helpWidth {
				t.Errorf("the help of %s is too wide: %s", cmd.Name(), line)
			}
		}
	}
}

func readFile(t *testing.T, path string) string {
	t.Helper()
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}
