// Generate writes all that follows from the declarations in report/record: the
// readers of package field, the JSON schemas, and the tables of docs/records.md.
//
//	generate ROOT
package main

import (
	"fmt"
	"os"
	"path/filepath"
)

// topLevel names the structs that are records of their own.
var topLevel = []string{"File", "Summary", "Finding", "Incident", "IncidentKind", "Connection", "Message", "Exchange", "Value", "Event", "Stat"}

// documents names those that only hold records.
var documents = []string{"Grouping", "Group", "Period", "Audit", "Diagnosis"}

func main() {
	if err := write(os.Args[1]); err != nil {
		fmt.Fprintln(os.Stderr, "generate:", err)
		os.Exit(1)
	}
}

func write(root string) error {
	files, err := generate(root)
	for _, f := range files {
		if err == nil {
			err = os.WriteFile(filepath.Join(root, f.path), f.content, 0o666)
		}
	}
	return err
}

type file struct {
	path    string
	content []byte
}

func generate(root string) ([]file, error) {
	const manualPath = "docs/records.md"
	all, err := readDeclarations(filepath.Join(root, "report", "record"))
	if err != nil {
		return nil, err
	}
	source, err := readers(all)
	if err != nil {
		return nil, err
	}
	manual, err := os.ReadFile(filepath.Join(root, manualPath))
	if err != nil {
		return nil, err
	}
	files := []file{{"internal/field/records.go", source}, {manualPath, withTables(manual, all)}}
	for _, name := range topLevel {
		files = append(files, file{"docs/schema/" + all[name].recordType() + ".schema.json", schema(all[name], all)})
	}
	return files, nil
}
