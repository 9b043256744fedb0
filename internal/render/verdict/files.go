package verdict

import (
	"slices"

	"github.com/pcapframes/pcapframes/internal/render/words"
	"github.com/pcapframes/pcapframes/internal/spell"
	"github.com/pcapframes/pcapframes/report/record"
)

// IsBatch reports whether the audit is of anything but one capture that was read.
func IsBatch(a *record.Audit) bool {
	files := a.Files
	return len(files) > 1 && slices.ContainsFunc(files, func(f record.File) bool {
		return !f.Joined || f.JoinedTo != files[0].JoinedTo || !WasRead(&f)
	}) || !WasRead(&files[0])
}

// CountFiles counts the files for which counts is true.
func CountFiles(a *record.Audit, counts func(*record.File) bool) (n int64) {
	for i := range a.Files {
		if counts(&a.Files[i]) {
			n++
		}
	}
	return n
}

// WasRead reports whether any of a file was read.
func WasRead(f *record.File) bool { return f.Status == record.FileOK || f.Status == record.FileDamaged }

// FileCounts says how many files have each status.
func FileCounts(a *record.Audit) string {
	counts := []string{spell.Number(CountFiles(a, WasRead)) + " read"}
	for _, status := range []record.FileStatus{record.FileDamaged, record.FileUnreadable, record.FileSkipped} {
		n := CountFiles(a, func(f *record.File) bool { return f.Status == status })
		if n > 0 && status == record.FileDamaged {
			counts[0] += " (" + spell.Number(n) + " damaged)"
		} else if n > 0 {
			counts = append(counts, spell.Number(n)+" "+string(status))
		}
	}
	return words.Join(counts...)
}

// FilterSets lists the different filters that the files were read with.
func FilterSets(a *record.Audit) (sets []string) {
	for i := range a.Files {
		if filters := a.Files[i].Filters; len(filters) > 0 {
			sets = append(sets, words.Shell(filters))
		}
	}
	slices.Sort(sets)
	return slices.Compact(sets)
}
