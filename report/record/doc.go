// Package record defines the records that pcapframes puts out. Package report
// writes them.
//
// The records are the output formats: docs/records.md describes each field under
// its JSON name. A pointer is nil, and a time zero, where its field does not apply.
//
// Records hold text as it was on the wire: escape it before you display it.
package record
