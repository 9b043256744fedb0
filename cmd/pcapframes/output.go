package main

import (
	"errors"
	"os"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/pcapframes/pcapframes/report"
)

// formatHTML is the format of audit and diagnose that is written by [report.Page].
const formatHTML report.Format = "html"

// addFormatFlag adds --format with table, json, ndjson and any further formats.
// It returns a function that gives standard output in the chosen one.
func addFormatFlag(cmd *cobra.Command, further ...report.Format) func() report.Output {
	names := []string{string(report.Table), string(report.JSON), string(report.NDJSON)}
	for _, format := range further {
		names = append(names, string(format))
	}
	var name string
	flagGroup{cmd, ownFlags}.addChoice(&name, "format", "f", "format", "write as", names...)
	return func() report.Output {
		return report.Output{
			Writer: os.Stdout,
			Format: report.Format(name),
			Width:  screenWidth(os.Stdout),
			Color:  hasColor(os.Stdout),
			Live:   isTerminal(os.Stdout),
		}
	}
}

// chosenFormat is the argument of a command's --format.
func chosenFormat(cmd *cobra.Command) report.Format {
	typed := append([]string{string(report.Table)}, typedArguments(cmd, "format")...)
	return report.Format(strings.ToLower(typed[len(typed)-1]))
}

// hasColumns reports whether a format can hold any choice of fields.
func hasColumns(f report.Format) bool {
	return f == report.Table || f == report.JSON || f == report.NDJSON || f == report.CSV
}

func refusePageOnTerminal(out report.Output) error {
	if out.Format == formatHTML && isTerminal(os.Stdout) {
		return errors.New("--format html writes a page for a browser; add > report.html")
	}
	return nil
}

// screenWidth is the terminal's, or else COLUMNS, or else 0.
func screenWidth(file *os.File) int {
	if width, _, err := term.GetSize(int(file.Fd())); err == nil && width > 0 {
		return width
	}
	width, _ := strconv.ParseUint(os.Getenv("COLUMNS"), 10, 16)
	return int(width)
}

func hasColor(file *os.File) bool { return isCapableTerminal(file) && os.Getenv("NO_COLOR") == "" }

func isTerminal(file *os.File) bool { return term.IsTerminal(int(file.Fd())) }

// isCapableTerminal reports whether file is a terminal that knows escape sequences.
func isCapableTerminal(file *os.File) bool { return isTerminal(file) && os.Getenv("TERM") != "dumb" }

func isRegularFile(file *os.File) bool {
	info, err := file.Stat()
	return err == nil && info.Mode().IsRegular()
}
