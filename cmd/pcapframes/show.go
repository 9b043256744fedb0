package main

import (
	"bufio"
	"errors"
	"fmt"
	"math"
	"os"

	"github.com/spf13/cobra"

	"github.com/pcapframes/pcapframes/internal/analyze"
	"github.com/pcapframes/pcapframes/internal/analyze/input"
	"github.com/pcapframes/pcapframes/report"
)

func newShowCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "show FILE (--stream N [--message M [--raw]] | --frame N)",
		Short: "Print one conversation, or take one message apart",
		Long: `Show prints the messages of one connection, with its findings in their places.
With --message it prints the packets and envelopes that carried one message, its
fields, and the start of its payload in hex. With --frame it prints the messages
that one frame carries, so a frame number from Wireshark is enough.`,
		Example: `  pcapframes show incident.pcap --stream 3
  pcapframes show incident.pcap --frame 1042
  pcapframes show incident.pcap --stream 3 --message 7
  pcapframes show incident.pcap --stream 3 --message 7 --raw > payload.bin`,
		Args: atLeastOne("FILE"),
	}
	var s show
	g := flagGroup{cmd, ownFlags}
	addStreamFlag(cmd, &s.stream)
	g.add(&value{name: "message", argument: "M", parse: into(&s.message, between[int64](1, math.MaxInt64)),
		usage: "the message to take apart, from 1"})
	var frame shownFrame
	g.add(&value{name: "frame", argument: "N", parse: into(&frame.number, between[int64](1, math.MaxInt64)),
		usage: "the frame whose messages to print, as Wireshark numbers it"})
	g.addSwitch(&s.raw, "raw", "write the message's whole payload, inflated and with its secrets")
	output := addFormatFlag(cmd)
	r := addReadingFlags(cmd)

	cmd.RunE = func(_ *cobra.Command, paths []string) error {
		switch {
		case frame.number != 0 && (cmd.Flags().Changed("stream") || s.message != 0 || s.raw):
			return usageError(cmd, "--frame stands alone: it prints the numbers that --stream and --message take")
		case frame.number != 0 && r.options.Join:
			return usageError(cmd, "each file numbers its own frames, so --frame takes one file and no --join")
		case frame.number == 0 && !cmd.Flags().Changed("stream"):
			return errors.New("show needs --stream N or --frame N; 'pcapframes connections' lists the streams")
		case s.raw && s.message == 0:
			return usageError(cmd, "--raw needs --message M")
		case s.raw && cmd.Flags().Changed("format"):
			return usageError(cmd, "--raw writes bytes, which have no --format")
		case s.raw && isTerminal(os.Stdout):
			return errors.New("--raw writes bytes that could upset the terminal; add > FILE, or | less")
		}
		inputs, err := r.findOne(paths)
		if err != nil {
			return err
		}
		out := output()
		r.options.ResultFields = out.Format == report.Table && s.message == 0
		if frame.number != 0 {
			return frame.print(r, inputs, out.Conversation())
		}
		r.options.Filter.Streams, r.options.Inspect = []int64{s.stream}, s.message
		if s.raw {
			return s.writePayload(r, inputs)
		}
		return s.print(r, inputs, out.Conversation())
	}
	return cmd
}

func addStreamFlag(cmd *cobra.Command, stream *int64) {
	flagGroup{cmd, ownFlags}.add(&value{name: "stream", argument: "N", parse: into(stream, parseStream),
		usage: "the connection, by Wireshark's tcp.stream"})
}

// show is what was asked for, and what has been seen of it.
type show struct {
	stream, message int64
	raw             bool

	connection *report.Connection
	found      *report.Message
}

func (s *show) print(r *reading, inputs []input.Input, conversation *report.Conversation) error {
	whole := s.message == 0
	result, err := r.run(inputs, analyze.Sink{
		Message: func(m *report.Message) error {
			if m.Message == s.message {
				s.found = m
			} else if !whole {
				return nil
			}
			return conversation.AddMessage(m)
		},
		Finding: func(f *report.Finding) error {
			if f.Stream == nil || !whole && f.Message != s.message {
				return nil
			}
			return conversation.AddFinding(f)
		},
		Connection: func(c *report.Connection) error {
			if s.connection = c; !whole {
				return nil
			}
			return conversation.AddConnection(c)
		},
		Flush: conversation.Flush,
	}, true)
	if err == nil {
		err = s.missing(result)
	}
	if err == nil {
		err = conversation.Close(result.partial())
	}
	if err != nil {
		return err
	}
	return result.status()
}

// errFound ends the reading when all that was asked for has been written.
var errFound = errors.New("found")

func (s *show) writePayload(r *reading, inputs []input.Input) error {
	out := bufio.NewWriterSize(os.Stdout, 64<<10)
	r.options.Payload = out
	result, err := r.run(inputs, analyze.Sink{
		Message: func(m *report.Message) error {
			if m.Message != s.message {
				return nil
			}
			s.found = m
			return errFound
		},
		Connection: func(c *report.Connection) error {
			s.connection = c
			return nil
		},
	}, true)
	if err != nil && err != errFound {
		return err
	}
	if err := out.Flush(); err != nil {
		return err
	}
	if err := s.missing(result); err != nil {
		return err
	}
	if s.found != nil && s.found.Incomplete {
		warn("message %d is incomplete: only what the capture holds of it was written", s.message)
	}
	return result.status()
}

// missing says what there is, if the stream or the message is not there.
func (s *show) missing(r result) error {
	switch c := s.connection; {
	case r.partial() || s.found != nil || c != nil && s.message == 0:
		return nil
	case c == nil && r.count(report.FileUnreadable) > 0:
		return exitFailure
	case c == nil:
		return fmt.Errorf("there is no stream %d; 'pcapframes connections' lists the numbers", s.stream)
	case c.Messages >= s.message:
		return fmt.Errorf("message %d of stream %d could not be decoded; leave out --message to see why", s.message, s.stream)
	}
	text := fmt.Sprintf("stream %d has no message %d", s.stream, s.message)
	if s.connection.Messages > 0 {
		text += fmt.Sprintf(": its last is %d", s.connection.Messages)
	} else {
		text += fmt.Sprintf(", nor any other (its protocol is %s)", s.connection.Protocol)
	}
	if omissions := r.Omissions(); omissions != "" {
		text += "; " + omissions
	}
	return errors.New(text)
}
