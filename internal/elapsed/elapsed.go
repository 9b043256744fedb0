// Package elapsed subtracts the times of frames, for code that does so for each
// segment or exchange.
package elapsed

import "time"

// Between is to.Sub(from). Sub detects an overflow by adding its result back,
// which is most of its cost; times within a century of each other cannot have one.
func Between(from, to time.Time) time.Duration {
	const century = 100 * 365 * 24 * 60 * 60
	if seconds := to.Unix() - from.Unix(); -century < seconds && seconds < century {
		return time.Duration(seconds)*time.Second + time.Duration(to.Nanosecond()-from.Nanosecond())
	}
	return to.Sub(from)
}
