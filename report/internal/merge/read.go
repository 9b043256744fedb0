package merge

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/pcapframes/pcapframes/report/internal/encode"
	"github.com/pcapframes/pcapframes/report/record"
)

var errNoReport = errors.New("not a report of pcapframes audit --format json")

// Read reads the JSON form of one audit, or of several in a row.
func Read(r io.Reader) ([]*record.Audit, error) {
	// PowerShell's > adds a byte order mark, and may write UTF-16.
	decoder := json.NewDecoder(transform.NewReader(r, unicode.BOMOverride(transform.Nop)))
	var audits []*record.Audit
	for {
		var document json.RawMessage
		err := decoder.Decode(&document)
		switch _, malformed := errors.AsType[*json.SyntaxError](err); {
		case err == io.EOF && len(audits) > 0:
			return audits, nil
		case err == io.EOF:
			return nil, fmt.Errorf("empty, so %w", errNoReport)
		case err == io.ErrUnexpectedEOF:
			return nil, errors.New("the report is cut short")
		case malformed:
			return nil, errNoReport
		case err != nil:
			return nil, err
		}
		audit, err := parseAudit(document)
		if err != nil {
			return nil, err
		}
		audits = append(audits, audit)
	}
}

func parseAudit(document []byte) (*record.Audit, error) {
	// The version comes first: under another one, the rest may have any form.
	var outline struct {
		SchemaVersion *int64    `json:"schema_version"`
		Summary       *struct{} `json:"summary"`
	}
	err := json.Unmarshal(document, &outline)
	if version := outline.SchemaVersion; version != nil && *version > encode.SchemaVersion {
		return nil, fmt.Errorf("the report has schema_version %d; this release reads version %d", *version, encode.SchemaVersion)
	}
	audit := new(record.Audit)
	if err != nil || outline.SchemaVersion == nil || *outline.SchemaVersion != encode.SchemaVersion || outline.Summary == nil ||
		json.Unmarshal(document, audit) != nil || audit.Files == nil || audit.Findings == nil {
		return nil, errNoReport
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
