package merge

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/pcapframes/pcapframes/internal/render/encode"
	"github.com/pcapframes/pcapframes/report/record"
)

var errNoReport = errors.New("not a report of pcapframes audit --format json")

func noReport(format string, args ...any) error {
	return fmt.Errorf("%w: %s", errNoReport, fmt.Sprintf(format, args...))
}

// between is what may stand around reports. Each of several that were joined
// may bring its byte order mark, and DOS's copy adds a Ctrl-Z.
const between = " \t\r\n\ufeff\x1a"

// Read reads the JSON form of one audit, or of several in a row.
func Read(r io.Reader) ([]*record.Audit, error) {
	// PowerShell's > adds a byte order mark, and may write UTF-16.
	in := bufio.NewReader(transform.NewReader(r, unicode.BOMOverride(transform.Nop)))
	// Something else, such as a capture, may be too large to be read whole.
	head, err := in.Peek(in.Size())
	if err != nil && err != io.EOF {
		return nil, err
	}
	if head = bytes.TrimLeft(head, between); len(head) > 0 && !opensObject(head) {
		return nil, noReport("%s", identify(head))
	}
	text, err := io.ReadAll(in)
	if err != nil {
		return nil, err
	}

	var audits []*record.Audit
	line := func(offset int) int { return 1 + bytes.Count(text[:offset], []byte("\n")) }
	for rest := bytes.TrimLeft(text, between); len(rest) > 0; {
		start := len(text) - len(rest)
		if !opensObject(rest) {
			return nil, noReport("from line %d on, %s", line(start), identify(rest))
		}
		var document json.RawMessage
		err := json.NewDecoder(bytes.NewReader(rest)).Decode(&document)
		if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
			return nil, noReport("its JSON is broken on line %d: %v", line(start+max(int(syntax.Offset)-1, 0)), syntax)
		} else if err != nil {
			return nil, errors.New("the report is cut short")
		}
		audit, err := parseAudit(document)
		if err != nil {
			return nil, err
		}
		audits, rest = append(audits, audit), bytes.TrimLeft(rest[len(document):], between)
	}
	if len(audits) == 0 {
		return nil, fmt.Errorf("empty, so %w", errNoReport)
	}
	return audits, nil
}

func opensObject(text []byte) bool { return text[0] == '{' && !bytes.HasPrefix(text, []byte("{\x00")) }

func parseAudit(document []byte) (*record.Audit, error) {
	// The version comes first: under another one, the rest may have any form.
	var outline map[string]json.RawMessage
	if err := json.Unmarshal(document, &outline); err != nil {
		return nil, noReport("%v", err)
	}
	var version int64
	switch text := outline["schema_version"]; {
	case text == nil && outline["type"] != nil:
		return nil, noReport("it looks like the output of --format ndjson")
	case text == nil:
		return nil, noReport("it is JSON without a schema_version")
	case json.Unmarshal(text, &version) != nil || version < encode.SchemaVersion:
		return nil, noReport("its schema_version is %.20s", text)
	case version > encode.SchemaVersion:
		return nil, fmt.Errorf("the report has schema_version %d; this release reads version %d", version, encode.SchemaVersion)
	}
	for _, part := range []string{"files", "findings", "summary"} {
		if text := outline[part]; text == nil || string(text) == "null" {
			return nil, noReport("%s", lacking(part, outline))
		}
	}
	audit := new(record.Audit)
	err := json.Unmarshal(document, audit)
	if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return nil, noReport("%s cannot be a JSON %s", strings.ReplaceAll(wrong.Field, ".Totals", ""), wrong.Value)
	} else if err != nil {
		return nil, noReport("%v", err)
	}
	return audit, check(audit)
}

// check refuses an audit whose summary could not be made again from its files.
func check(a *record.Audit) error {
	listed := map[string]bool{}
	for _, file := range a.Files {
		if !slices.Contains([]record.FileStatus{record.FileOK, record.FileDamaged, record.FileUnreadable, record.FileSkipped}, file.Status) {
			return fmt.Errorf("%w: file %q has status %q", errNoReport, file.File, file.Status)
		}
		if min(file.Frames, file.Connections, file.Messages, file.Errors, file.Warnings) < 0 {
			return fmt.Errorf("%w: file %q has a negative count", errNoReport, file.File)
		}
		listed[file.File] = true
	}
	for _, finding := range a.Findings {
		if !listed[finding.File] {
			return fmt.Errorf("%w: a finding is about %q, which is not among its files", errNoReport, finding.File)
		}
	}
	return nil
}
