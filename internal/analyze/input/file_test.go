package input_test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/pcapframes/pcapframes/internal/analyze"
	. "github.com/pcapframes/pcapframes/internal/analyze/analyzetest"
	"github.com/pcapframes/pcapframes/report/record"
)

func TestFileStatuses(t *testing.T) {
	var all Traffic
	all.Dial(10050).Check("agent.ping", "1").Close()
	whole, dir, elsewhere := all.Pcap(), t.TempDir(), t.TempDir()
	good := WriteFile(t, dir, "a-good", whole)
	WriteFile(t, dir, "b-cut", whole[:len(whole)-7])
	WriteFile(t, dir, "c-notes.pcap", []byte("not a capture at all, whatever its name\n"))
	named := WriteFile(t, dir, "d-named", []byte("not a capture either, and named directly\n"))
	WriteFile(t, elsewhere, "unseen", whole)
	if err := os.Symlink(elsewhere, filepath.Join(dir, "e-link")); err != nil {
		t.Skip(err)
	}

	r := AnalysePaths(t, analyze.Options{}, filepath.Join(dir, "f-missing"), named, dir, good, good)
	var got []string
	for _, f := range r.Files {
		got = append(got, filepath.Base(f.File)+" "+string(f.Status))
		if (f.Reason == "") != (f.Status == record.FileOK) {
			t.Errorf("%s is %s because %q", f.File, f.Status, f.Reason)
		}
	}
	want := []string{"a-good ok", "b-cut damaged", "c-notes.pcap skipped", "d-named unreadable", "e-link skipped", "f-missing unreadable"}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
	if len(r.Exchanges) != 2 || !slices.Equal(r.Rules(), []string{"capture.truncated_file"}) {
		t.Errorf("%d exchanges, findings %v", len(r.Exchanges), r.Rules())
	}
}

func TestNoCaptureInADirectoryPassesInSilence(t *testing.T) {
	dir := t.TempDir()
	WriteFile(t, dir, "a-snoop", []byte("snoop\x00\x00\x00\x00\x00\x00\x02"))
	WriteFile(t, dir, "b-cut-header", Traffic{}.Pcap()[:10])
	WriteFile(t, dir, "c-zip", []byte("PK\x03\x04"))
	WriteFile(t, dir, "d-docx", []byte("PK\x03\x04"+string(make([]byte, 26))+"[Content_Types].xml"))
	var got []string
	for _, f := range AnalysePaths(t, analyze.Options{}, dir).Files {
		got = append(got, fmt.Sprint(f.Status, " ", f.MayHoldCaptures))
	}
	if want := []string{"unreadable false", "unreadable false", "skipped true", "skipped false"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}
