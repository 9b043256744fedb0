package input

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"time"

	"github.com/pcapframes/pcapframes/dissect"
	"github.com/pcapframes/pcapframes/internal/capture"
	"github.com/pcapframes/pcapframes/internal/rules"
	"github.com/pcapframes/pcapframes/internal/spell"
	"github.com/pcapframes/pcapframes/report/record"
)

// File is an input that is being read, and what has become of it.
type File struct {
	Input
	Index int // in [Source.Files]

	Status              record.FileStatus
	Err                 error            // why the status is not ok
	Partial             bool             // the reading was cancelled
	Damage              *dissect.Finding // of a damaged file
	MayHoldCaptures     bool             // although it is skipped
	Frames              int64
	Dropped             int64 // packets that the file says were lost while capturing
	FirstTime, LastTime time.Time

	ctx    context.Context
	bytes  io.ReadCloser
	reader *capture.Reader // nil unless open
}

// open prepares for next. If it fails, the status says why and there are no frames.
func (f *File) open(ctx context.Context, h Hooks) {
	f.ctx, f.Status = ctx, record.FileOK
	err := f.err
	if err == nil {
		f.bytes, err = f.openBytes(ctx, h)
	}
	if err == nil {
		f.reader, err = capture.NewReader(f.bytes)
	}
	if err != nil {
		f.stop(err)
	} else if !f.regular() {
		f.reader.OnSecrets = h.PipedSecrets
	}
}

// next returns the next frame, or nil when there is none for whatever reason.
func (f *File) next() *capture.Frame {
	if f.reader == nil {
		return nil
	}
	if err := f.ctx.Err(); err != nil {
		f.stop(err)
		return nil
	}
	frame, err := f.reader.Next()
	if err != nil {
		f.stop(err)
		return nil
	}
	f.Frames++
	switch t := Expressible(frame.Time); {
	case t.IsZero():
	case f.FirstTime.IsZero():
		f.FirstTime, f.LastTime = t, t
	case t.After(f.LastTime):
		f.LastTime = t
	case t.Before(f.FirstTime):
		f.FirstTime = t
	}
	return frame
}

// stop closes the file, and turns the error that ended it into its status.
func (f *File) stop(err error) {
	if f.reader != nil {
		f.Dropped = f.reader.Dropped()
	}
	f.close()
	_, noFile := errors.AsType[notAFile](err)
	format, refused := errors.AsType[*capture.FormatError](err)
	damage, damaged := errors.AsType[*capture.DamageError](err)
	if pathError, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathError.Err // the record names the file already
	}
	switch {
	case err == io.EOF:
	case f.ctx.Err() != nil && !noFile:
		// The interrupt that cancels us also cuts the writer of a pipe short.
		f.Partial = true
	case damaged:
		f.Status, f.Err = record.FileDamaged, damage
		f.Damage = &dissect.Finding{Rule: rules.TruncatedFile, Detail: spell.Sentence(damage.Error()) + " Reading stopped there, after " + spell.Count(f.Frames, "frame") + "."}
		if damage.Limit {
			f.Damage.Rule = rules.Limit
		}
	case f.walked && (noFile || refused && format.Content != capture.Capture):
		f.Status, f.Err = record.FileSkipped, err
		f.MayHoldCaptures = refused && format.Content == capture.Container
	default:
		f.Status, f.Err = record.FileUnreadable, err
	}
}

func (f *File) close() {
	if f.reader != nil {
		f.reader.Close()
	}
	if f.bytes != nil {
		f.bytes.Close()
	}
	f.reader, f.bytes = nil, nil
}

// The years 1 to 9999, in Unix seconds.
const earliestTime, latestTime = -62135596800, 253402300799

// Expressible returns a frame's time in UTC, or zero if RFC 3339 cannot express it.
func Expressible(t time.Time) time.Time {
	if seconds := t.Unix(); seconds < earliestTime || seconds > latestTime {
		return time.Time{}
	}
	return t.UTC()
}
