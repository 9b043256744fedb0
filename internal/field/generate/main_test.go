package main

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"
)

const root = "../../.."

func TestGeneratedFilesAreCurrent(t *testing.T) {
	files, err := generate(root)
	if err != nil {
		t.Fatal(err)
	}
	for _, f := range files {
		if stored, _ := os.ReadFile(filepath.Join(root, f.path)); !bytes.Equal(stored, f.content) {
			t.Errorf("%s is out of date; run make golden", f.path)
		}
	}
}

func TestManualHasEveryRecord(t *testing.T) {
	manual, _ := os.ReadFile(filepath.Join(root, "docs/records.md"))
	for _, name := range topLevel {
		if mark := "<!-- fields of " + name + " -->"; !bytes.Contains(manual, []byte(mark)) {
			t.Errorf("docs/records.md lacks %s", mark)
		}
	}
}
