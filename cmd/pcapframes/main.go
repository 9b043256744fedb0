// Pcapframes reads the MySQL and Zabbix traffic in packet captures: it says what
// went wrong, who broke which framing rule, and what to do about it.
//
// This package holds flags and exit statuses, and no analysis. See
// docs/commands.md, or run pcapframes --help.
package main

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"runtime"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/pcapframes/pcapframes/internal/filter/display"
	"github.com/pcapframes/pcapframes/internal/terminal"
)

// exitStatus is an error that has already been explained.
type exitStatus int

const (
	exitFindings exitStatus = 1
	exitFailure  exitStatus = 2
	// exitSignal plus its number is how a shell reports a signal.
	exitSignal     exitStatus = 128
	exitClosedPipe            = exitSignal + 13
)

func (s exitStatus) Error() string { return fmt.Sprintf("exit status %d", int(s)) }

func main() {
	limitMemory()
	// cobra does not return an error in writing the help; a buffer keeps it.
	root, help := newRootCommand(), bufio.NewWriter(os.Stdout)
	root.SetOut(help)
	yieldToPath(root, os.Args[1:])
	os.Exit(int(finish(cmp.Or(root.Execute(), help.Flush()))))
}

// finish explains the outcome of a command, if need be, and returns its exit status.
func finish(err error) exitStatus {
	if err == nil {
		return 0
	}
	if status, ok := errors.AsType[exitStatus](err); ok {
		return status
	}
	if isClosedPipe(err) {
		return exitClosedPipe
	}
	if e, ok := errors.AsType[*fs.PathError](err); ok && e.Path == os.Stdout.Name() {
		err = fmt.Errorf("cannot write the results: %w", e.Err)
	}
	warn("%v", err)
	if e, ok := errors.AsType[*display.Error](err); ok && e.Expression != "" {
		excerpt, carets := e.Pointer()
		fmt.Fprintf(os.Stderr, "  %s\n  %s\n", terminal.Visible(excerpt), carets)
	}
	return exitFailure
}

// isClosedPipe is for systems and parents that spare the process a SIGPIPE.
func isClosedPipe(err error) bool {
	const windowsBrokenPipe, windowsNoData = syscall.Errno(109), syscall.Errno(232)
	return errors.Is(err, syscall.EPIPE) ||
		runtime.GOOS == "windows" && (errors.Is(err, windowsBrokenPipe) || errors.Is(err, windowsNoData))
}

// warn writes one line to standard error, whatever its arguments hold.
func warn(format string, args ...any) {
	fmt.Fprintln(os.Stderr, "pcapframes:", terminal.Visible(fmt.Sprintf(format, args...)))
}

// usageError points from a wrong command line to the help.
func usageError(cmd *cobra.Command, format string, args ...any) error {
	return fmt.Errorf("%s; see '%s --help'", fmt.Sprintf(format, args...), cmd.CommandPath())
}

// cause strips the operation and the path from an error that is told beside the path.
func cause(err error) error {
	if e, ok := errors.AsType[*fs.PathError](err); ok {
		return e.Err
	}
	return err
}
