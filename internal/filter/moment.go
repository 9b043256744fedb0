package filter

import (
	"fmt"
	"regexp"
	"strings"
	"time"
)

const day = 24 * time.Hour

// Moment is a time as somebody typed it. The zero Moment sets no bound.
type Moment struct {
	form form
	time time.Time // of a time of day, only the clock and the zone count
}

type form uint8

const (
	unset form = iota
	instant
	wholeDay
	timeOfDay
)

// momentParts splits upper-case text into date, clock and zone. Dates that
// begin with the day or the month are left out: 05/06 reads two ways.
var momentParts = regexp.MustCompile(`^(\d{4}[-/.]\d\d?[-/.]\d\d?)?[T_, ]*` +
	`(\d\d?(?::\d\d){1,2}(?:[.,]\d+)? ?(?:[AP]M)?|\d\d? ?[AP]M)? ?` +
	`(?:Z|UTC|GMT)?([-+]\d\d(?::?\d\d)?)?$`)

var (
	dateLayouts  = []string{"2006-1-2", "2006/1/2", "2006.1.2"}
	clockLayouts = []string{"15:04:05", "15:04", "3:04:05PM", "3:04PM", "3PM"}
	zoneLayouts  = []string{"-07:00", "-0700", "-07"}
)

// ParseMoment reads a date, a time of day or both, in UTC unless an offset follows.
func ParseMoment(text string) (Moment, error) {
	parts := momentParts.FindStringSubmatch(strings.ToUpper(strings.Join(strings.Fields(text), " ")))
	if parts != nil && parts[1]+parts[2] != "" {
		date, dateOK := parseAny(dateLayouts, parts[1])
		clock, clockOK := parseAny(clockLayouts, strings.ReplaceAll(parts[2], " ", ""))
		zone, zoneOK := parseAny(zoneLayouts, parts[3])
		if dateOK && clockOK && zoneOK {
			_, offset := zone.Zone()
			m := Moment{form: instant, time: combine(date, clock, time.FixedZone("", offset))}
			if parts[1] == "" {
				m.form = timeOfDay
			} else if parts[2] == "" {
				m.form = wholeDay
			}
			return m, nil
		}
	}
	return Moment{}, fmt.Errorf(`%q is not a time such as 14:05, 2024-05-17, "2024-05-17 14:05:30" or 2024-05-17T14:05:30+02:00`, text)
}

// parseAny reads text by the first layout that fits. Empty text is the zero time.
func parseAny(layouts []string, text string) (time.Time, bool) {
	for _, layout := range layouts {
		if t, err := time.Parse(layout, text); err == nil {
			return t, true
		}
	}
	return time.Time{}, text == ""
}

func combine(date, clock time.Time, zone *time.Location) time.Time {
	return time.Date(date.Year(), date.Month(), date.Day(), clock.Hour(), clock.Minute(), clock.Second(), clock.Nanosecond(), zone)
}

// notBefore returns the first time from t on at which clocks show the time of day m.
func (m Moment) notBefore(t time.Time) time.Time {
	zone := m.time.Location()
	at := combine(t.In(zone), m.time, zone)
	if at.Before(t) {
		return at.Add(day)
	}
	return at
}

// notAfter returns the last time up to t at which clocks show the time of day m.
func (m Moment) notAfter(t time.Time) time.Time { return m.notBefore(t.Add(1 - day)) }

// near puts the time of day m on the date of start, unless that is so long
// before start that the following night must be meant.
func (m Moment) near(start time.Time) time.Time {
	zone := m.time.Location()
	at := combine(start.In(zone), m.time, zone)
	if start.Sub(at) > day/2 {
		return at.Add(day)
	}
	return at
}

// Window is Since and Until as they apply to one capture. Both ends belong to it.
type Window struct {
	since, until       time.Time
	hasSince, hasUntil bool
}

// Window gives times of day their dates, for a capture that begins at start.
func (f *Filter) Window(start time.Time) Window {
	since, until := f.Since, f.Until
	w := Window{since.time, until.time, since.form != unset, until.form != unset}
	if until.form == wholeDay {
		w.until = w.until.Add(day - 1)
	}
	switch {
	case since.form == timeOfDay && until.form == timeOfDay:
		w.until = until.notBefore(start)
		w.since = since.notAfter(w.until)
	case since.form == timeOfDay && w.hasUntil:
		w.since = since.notAfter(w.until)
	case until.form == timeOfDay && w.hasSince:
		w.until = until.notBefore(w.since)
	case since.form == timeOfDay:
		w.since = since.near(start)
	case until.form == timeOfDay:
		w.until = until.near(start)
	}
	return w
}

// Backwards reports whether Until precedes Since, so that nothing can be selected.
func (f *Filter) Backwards() bool {
	w := f.Window(time.Time{})
	return w.hasSince && w.hasUntil && w.until.Before(w.since)
}

// Contains reports whether t lies in the window. An unknown time lies only in
// a window without bounds.
func (w *Window) Contains(t time.Time) bool { return w.Overlaps(t, t) }

// Overlaps reports whether any time from first to last lies in the window.
func (w *Window) Overlaps(first, last time.Time) bool {
	if !w.hasSince && !w.hasUntil {
		return true
	}
	return !last.IsZero() && !(w.hasSince && last.Before(w.since)) && !(w.hasUntil && first.After(w.until))
}

// Compare says whether t is before m, at or within it, or after it, as -1, 0 or
// +1. A time of day is that of t's own day.
func (m Moment) Compare(t time.Time) int {
	switch zone := m.time.Location(); {
	case m.form == timeOfDay:
		return t.Compare(combine(t.In(zone), m.time, zone))
	case m.form == wholeDay && !t.Before(m.time) && t.Before(m.time.Add(day)):
		return 0
	}
	return t.Compare(m.time)
}
