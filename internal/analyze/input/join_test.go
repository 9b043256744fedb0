package input_test

import (
	"fmt"
	"net/netip"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/pcapframes/pcapframes/internal/analyze"
	. "github.com/pcapframes/pcapframes/internal/analyze/analyzetest"
	"github.com/pcapframes/pcapframes/internal/analyze/input"
)

type framePlace struct {
	path  string
	frame int64
}

func TestJoinedFilesReadAsOneCapture(t *testing.T) {
	var whole Traffic
	c := whole.Dial(3306).Login(false)
	for i := range 300 {
		c.Update(fmt.Sprint("DO ", i, strings.Repeat(" ", i%50*400))) // some span two frames
	}
	c.Close()

	for name, test := range map[string]struct {
		file   func(frame int) int
		retime func(all Traffic)
	}{
		"a ring that has wrapped": {file: func(frame int) int { return (frame/50 + 9) % 20 }},
		"a file per direction":    {file: func(frame int) int { return int(whole[frame].Src.Port()) }},
		"a clock too coarse to tell": {func(frame int) int { return frame / 50 }, func(all Traffic) {
			for i := range all {
				all[i].Frame.Time = Epoch
			}
		}},
		"one timestamp far ahead": {func(frame int) int { return frame / 50 }, func(all Traffic) {
			all[20].Frame.Time = Epoch.Add(1000 * time.Hour)
		}},
	} {
		t.Run(name, func(t *testing.T) {
			all, dir := slices.Clone(whole), t.TempDir()
			if test.retime != nil {
				test.retime(all)
			}
			files := map[string]Traffic{}
			places := []framePlace{{}} // by frame number in the whole
			for i, s := range all {
				name := fmt.Sprint("ring.pcap", test.file(i))
				files[name] = append(files[name], s)
				places = append(places, framePlace{filepath.Join(dir, name), int64(len(files[name]))})
			}
			for name, part := range files {
				WriteFile(t, dir, name, part.Pcap())
			}

			want := AnalyseBytes(t, analyze.Options{}, all.Pcap())
			for _, m := range want.Messages {
				first, last := places[m.Frame], places[m.LastFrame]
				if m.File, m.Frame, m.LastFrame = first.path, first.frame, last.frame; last.path != first.path {
					m.LastFile = last.path
				}
			}
			got := AnalysePaths(t, analyze.Options{Join: true}, dir)
			if diff := cmp.Diff(want.Messages, got.Messages, cmpopts.EquateComparable(netip.AddrPort{})); diff != "" {
				t.Errorf("(-one file +joined):\n%s", diff)
			}
			if len(got.Connections) != 1 || len(got.Findings) != 0 || len(got.Files) != len(files) {
				t.Errorf("%d connections, %d files, findings %v", len(got.Connections), len(got.Files), got.Rules())
			}
			for _, f := range got.Files {
				if began := f.File == places[1].path; !f.Joined || f.Frames != int64(len(files[filepath.Base(f.File)])) || began != (f.Connections == 1) {
					t.Errorf("got %+v", f)
				}
			}
		})
	}
}

func TestJoinSaysWhenTooManyFilesOverlap(t *testing.T) {
	var all Traffic
	var open []*Conversation
	for range input.MaxOpenFiles + 1 {
		open = append(open, all.Dial(10050))
	}
	dir := t.TempDir()
	for i, c := range open {
		start := len(all)
		c.Check("agent.ping", "1").Close()
		WriteFile(t, dir, fmt.Sprint(i), slices.Concat(all[3*i:3*i+3], all[start:]).Pcap())
	}
	r := AnalysePaths(t, analyze.Options{Join: true}, dir)
	if len(r.Exchanges) != len(open) || !slices.Equal(r.Rules(), []string{"capture.limit"}) {
		t.Errorf("%d exchanges, findings %v", len(r.Exchanges), r.Rules())
	}
}
