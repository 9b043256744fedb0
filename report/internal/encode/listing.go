package encode

import (
	"bufio"
	"reflect"
)

// JSONListing writes records of one type as a JSON array, or as NDJSON.
type JSONListing[R any] struct {
	json       *jsonWriter
	recordType string
}

// NewJSONListing begins a listing. With lines it is NDJSON.
func NewJSONListing[R any](out *bufio.Writer, lines bool, recordType string) *JSONListing[R] {
	l := &JSONListing[R]{newJSONWriter(out, lines), recordType}
	l.json.openArray(recordType + "s")
	return l
}

// Add writes one record.
func (l *JSONListing[R]) Add(r *R) error { return l.json.element(l.recordType, r) }

// Flush passes on the records so far.
func (l *JSONListing[R]) Flush() error { return l.json.out.Flush() }

// Close completes the document, and marks it if it is partial.
func (l *JSONListing[R]) Close(partial bool) error { return l.json.finishArray(partial) }

// CSVListing writes records of one type as CSV.
type CSVListing[R any] struct {
	out        *bufio.Writer
	csv        *csvWriter
	recordType string
}

// NewCSVListing begins a listing with its header.
func NewCSVListing[R any](out *bufio.Writer, recordType string) *CSVListing[R] {
	return &CSVListing[R]{out, newCSVWriter(out, reflect.TypeFor[R]()), recordType}
}

// Add writes one record.
func (l *CSVListing[R]) Add(r *R) error { return l.csv.record(l.recordType, r) }

// Flush passes on the records so far.
func (l *CSVListing[R]) Flush() error { return l.out.Flush() }

// Close completes the listing, and marks it if it is partial.
func (l *CSVListing[R]) Close(partial bool) error {
	l.csv.close(partial)
	return l.out.Flush()
}
