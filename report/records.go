package report

import "github.com/pcapframes/pcapframes/report/record"

// The records, which package [record] describes.
type (
	Place      = record.Place
	Connection = record.Connection
	Message    = record.Message
	Carrier    = record.Carrier
	Field      = record.Field
	Exchange   = record.Exchange
	Stat       = record.Stat

	File          = record.File
	FileStatus    = record.FileStatus
	Summary       = record.Summary
	Totals        = record.Totals
	ProtocolCount = record.ProtocolCount
	RuleCount     = record.RuleCount
	ReasonCount   = record.ReasonCount
	Finding       = record.Finding
	Span          = record.Span
)

// The statuses of a [File].
const (
	FileOK         = record.FileOK
	FileDamaged    = record.FileDamaged
	FileUnreadable = record.FileUnreadable
	FileSkipped    = record.FileSkipped
)
