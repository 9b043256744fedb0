package report

import (
	"io"

	"github.com/pcapframes/pcapframes/internal/render/merge"
	"github.com/pcapframes/pcapframes/report/record"
)

// Merge returns one audit of all the files in the given ones, in path order
// and with a new summary. Neither their order nor the way that the files are
// divided among them changes the result. It is also what completes a single
// audit whose files and findings were collected as they came.
//
// Results for the same path count once if they are equal, and a complete one
// replaces a partial one. Otherwise all are kept, since they may be different
// files on different hosts.
func Merge(audits ...*Audit) *Audit {
	records := make([]*record.Audit, len(audits))
	for i, a := range audits {
		records[i] = (*record.Audit)(a)
	}
	return (*Audit)(merge.Audits(records...))
}

// ReadAudits reads the JSON form of one audit, or of several in a row. Fields
// that a later release has added are ignored.
func ReadAudits(r io.Reader) ([]*Audit, error) {
	records, err := merge.Read(r)
	if err != nil {
		return nil, err
	}
	audits := make([]*Audit, len(records))
	for i, a := range records {
		audits[i] = (*Audit)(a)
	}
	return audits, nil
}
