package encode

import "bufio"

// JSONListing writes records of one type as a JSON array, or as NDJSON.
type JSONListing[R any] struct {
	json       *jsonWriter
	recordType string
	binding    *binding[R]
}

// NewJSONListing begins a listing. With lines it is NDJSON.
func NewJSONListing[R any](out *bufio.Writer, lines bool, recordType string) *JSONListing[R] {
	l := &JSONListing[R]{newJSONWriter(out, lines), recordType, bind[R]()}
	l.json.openArray(recordType + "s")
	return l
}

// Select keeps only these fields.
func (l *JSONListing[R]) Select(names []string) { l.binding = bind[R](names...) }

// Add writes one record.
func (l *JSONListing[R]) Add(r *R) error { return l.json.element(l.recordType, l.binding.of(r)) }

// Flush passes on the records so far.
func (l *JSONListing[R]) Flush() error { return l.json.out.Flush() }

// Close completes the document, and marks it if it is partial.
func (l *JSONListing[R]) Close(partial bool) error { return l.json.finishArray(partial) }

// CSVListing writes records of one type as CSV.
type CSVListing[R any] struct {
	out        *bufio.Writer
	recordType string
	names      []string
	csv        *csvWriter[R] // nil until the header is written
}

// NewCSVListing begins a listing.
func NewCSVListing[R any](out *bufio.Writer, recordType string) *CSVListing[R] {
	return &CSVListing[R]{out: out, recordType: recordType}
}

// Select keeps only these fields, before the first record.
func (l *CSVListing[R]) Select(names []string) { l.names = names }

func (l *CSVListing[R]) begun() *csvWriter[R] {
	if l.csv == nil {
		l.csv = newCSVWriter[R](l.out, l.names...)
	}
	return l.csv
}

// Add writes one record.
func (l *CSVListing[R]) Add(r *R) error { return l.begun().record(l.recordType, r) }

// Flush passes on the records so far.
func (l *CSVListing[R]) Flush() error {
	l.begun()
	return l.out.Flush()
}

// Close completes the listing, and marks it if it is partial.
func (l *CSVListing[R]) Close(partial bool) error {
	l.begun().close(partial)
	return l.out.Flush()
}
