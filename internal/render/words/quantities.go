package words

import (
	"fmt"
	"strconv"
	"time"
)

// ByteSize rounds to three digits in binary units: 512 B, 16.0 MiB.
func ByteSize(n int64) string {
	if n < 1024 {
		return strconv.FormatInt(n, 10) + " B"
	}
	size, units := float64(n)/1024, []string{"KiB", "MiB", "GiB", "TiB", "PiB", "EiB"}
	for size >= 1023.5 {
		size, units = size/1024, units[1:]
	}
	return threeDigits(size) + " " + units[0]
}

// Duration rounds microseconds for reading: 250 µs, 1.20 ms, 31.0 s, 2m05s, 3h20m.
func Duration(us int64) string {
	const second, minute, hour = 1_000_000, 60_000_000, 3_600_000_000
	switch {
	case us < 1000:
		return strconv.FormatInt(us, 10) + " µs"
	case us < second-500:
		return threeDigits(float64(us)/1000) + " ms"
	case us < minute:
		return threeDigits(float64(us)/second) + " s"
	case us < hour:
		return fmt.Sprintf("%dm%02ds", us/minute, us%minute/second)
	}
	return fmt.Sprintf("%dh%02dm", us/hour, us%hour/minute)
}

func threeDigits(x float64) string {
	decimals := 0
	switch {
	case x < 9.995:
		decimals = 2
	case x < 99.95:
		decimals = 1
	}
	return strconv.FormatFloat(x, 'f', decimals, 64)
}

// Percent never rounds some to none, or most to all.
func Percent(part, whole int64) string {
	share := 100 * float64(part) / float64(max(whole, 1))
	switch {
	case part >= whole:
		return "100%"
	case share < 1:
		return "under 1%"
	}
	return fmt.Sprintf("%.0f%%", min(share, 99))
}

// Timestamp is a date and time in UTC, to the microsecond; empty if it is unknown.
func Timestamp(t time.Time) string {
	if !Expressible(t) {
		return ""
	}
	return t.UTC().Format("2006-01-02 15:04:05.000000") + " UTC"
}

// Expressible reports whether t is known and has a year that RFC 3339 can write.
func Expressible(t time.Time) bool {
	const year0, year10000 = -62_167_219_200, 253_402_300_800
	return !t.IsZero() && t.Unix() >= year0 && t.Unix() < year10000
}
