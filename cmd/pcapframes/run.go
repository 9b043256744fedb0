package main

import (
	"context"
	"errors"
	"os"
	"os/signal"
	"syscall"
	"unicode/utf8"

	"github.com/pcapframes/pcapframes/internal/analyze"
	"github.com/pcapframes/pcapframes/internal/analyze/input"
	"github.com/pcapframes/pcapframes/internal/filter"
	"github.com/pcapframes/pcapframes/internal/redact"
	"github.com/pcapframes/pcapframes/report"
)

// result is what is left of a run when its records have gone to their sink.
type result struct {
	*report.Audit
	interrupt exitStatus // 0 if the run was complete
}

// run reads the inputs into sink, and names those that cannot be read. An
// interruption is no error: what is known is still to be written.
//
// If the sink streams to standard output, a progress bar could mingle with it.
func (r *reading) run(inputs []input.Input, sink analyze.Sink, streams bool) (result, error) {
	if q, take := r.exchanges, sink.Exchange; q != nil && take != nil {
		cut := q.readWhole(r, filter.CutExchange)
		sink.Exchange = func(e *report.Exchange) error {
			if !q.matches(e) {
				return nil
			}
			cut(e)
			return take(e)
		}
	}
	paceCollector(&sink)
	bar := startProgress(inputs, !streams || isRegularFile(os.Stdout))
	defer bar.stop()
	r.options.Progress = bar.add

	var audit report.Audit
	addArguments := r.arguments(inputs, filterNames)
	sink.File = func(file *report.File) error {
		addArguments(file)
		audit.Files = append(audit.Files, *file)
		if !isTroubled(file) {
			return nil
		}
		if sink.Flush != nil { // so that the line follows the file's records
			if err := sink.Flush(); err != nil {
				return err
			}
		}
		bar.aside(func() { warnOf(file) })
		return nil
	}
	interrupt, err := interruptibly(func(ctx context.Context) error { return analyze.Run(ctx, inputs, r.options, sink) })
	audit.Summary.Partial = interrupt != 0
	if left := len(inputs) - len(audit.Files); audit.Summary.Partial && left > 0 {
		bar.aside(func() { warn("interrupted with %d of %d files not begun", left, len(inputs)) })
	}
	return result{report.Merge(&audit), interrupt}, err
}

// arguments returns a function that notes in a file's record how it was read and narrowed.
func (r *reading) arguments(inputs []input.Input, filterNames []string) func(*report.File) {
	flags := typedArguments(r.cmd, "keylog", "decode-as", "max-allowed-packet")
	filters := typedArguments(r.cmd, filterNames...)
	if r.options.Redact {
		filters = redact.Filters(filters)
	}
	return func(file *report.File) {
		file.Flags, file.Filters = flags, filters
		if file.Joined {
			file.JoinedTo = r.nameOfSet(inputs)
		}
	}
}

// nameOfSet is what joined files have in common in a report.
func (r *reading) nameOfSet(inputs []input.Input) string {
	if len(r.paths) == 1 && utf8.ValidString(r.paths[0]) {
		return r.paths[0]
	}
	return inputs[0].Path
}

// interruptibly cancels work at Ctrl-C, SIGTERM or a further signal, and returns
// the exit status that this calls for. A second signal ends the process at once.
func interruptibly(work func(context.Context) error, further ...os.Signal) (exitStatus, error) {
	ctx, cancel := context.WithCancelCause(context.Background())
	defer cancel(nil)
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, append(further, os.Interrupt, syscall.SIGTERM)...)
	go func() {
		defer signal.Stop(signals)
		select {
		case s := <-signals:
			cancel(exitSignal + exitStatus(s.(syscall.Signal)))
		case <-ctx.Done():
		}
	}()
	err := work(ctx)
	if errors.Is(err, context.Canceled) {
		err = nil
	}
	// Ctrl-C also ends whatever feeds a pipe, so work may have met the end first.
	status, _ := context.Cause(ctx).(exitStatus)
	return status, err
}

func isTroubled(file *report.File) bool {
	return file.Status == report.FileUnreadable || file.Status == report.FileDamaged || file.MayHoldCaptures
}

func warnOf(file *report.File) {
	switch file.Status {
	case report.FileDamaged:
		warn("%s: read only in part: %s", displayName(file.File), file.Reason)
	case report.FileSkipped:
		warn("%s: skipped: %s", displayName(file.File), file.Reason)
	default:
		warn("%s: %s", displayName(file.File), file.Reason)
	}
}

func displayName(path string) string {
	if path == "-" {
		return "standard input"
	}
	return path
}

func (r result) partial() bool { return r.interrupt != 0 }

func (r result) count(status report.FileStatus) (files int) {
	for i := range r.Files {
		if r.Files[i].Status == status {
			files++
		}
	}
	return files
}

// status is the exit status that the inputs call for, whatever they hold.
func (r result) status() error {
	switch {
	case r.partial():
		return r.interrupt
	case r.count(report.FileUnreadable) > 0:
		return exitFailure
	}
	return nil
}
