package main

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"runtime/debug"
	"slices"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"

	"github.com/pcapframes/pcapframes/report"
)

const schemaDir = "../../docs/schema"

// compileSchema loads a published schema. A strict one is closed to what a
// later release may add, so that only what is described today passes.
func compileSchema(t *testing.T, name string, strict bool) *jsonschema.Schema {
	t.Helper()
	compiler := jsonschema.NewCompiler()
	compiler.AssertFormat()
	compiler.AssertContent()
	if strict {
		compiler.UseLoader(strictLoader{})
	}
	schema, err := compiler.Compile(filepath.Join(schemaDir, name+".schema.json"))
	if err != nil {
		t.Fatal(err)
	}
	return schema
}

type strictLoader struct{}

func (strictLoader) Load(url string) (any, error) {
	schema, err := jsonschema.FileLoader{}.Load(url)
	closeSchema(schema)
	return schema, err
}

func closeSchema(schema any) {
	node, _ := schema.(map[string]any)
	if examples, ok := node["examples"]; ok {
		node["enum"] = examples
	}
	if items, ok := node["items"]; ok {
		closeSchema(items)
	}
	if properties, ok := node["properties"].(map[string]any); ok {
		node["additionalProperties"] = node["allOf"] != nil // then the schema that it picks decides
		for _, property := range properties {
			closeSchema(property)
		}
	}
}

func parseJSON(t *testing.T, text []byte) any {
	t.Helper()
	value, err := jsonschema.UnmarshalJSON(bytes.NewReader(text))
	if err != nil {
		t.Fatalf("%v in %.200q", err, text)
	}
	return value
}

func outputOf(t *testing.T, args ...string) []byte {
	t.Helper()
	stdout, stderr, status := run(t, nil, args...)
	if stdout == "" {
		t.Fatalf("%v: no output, and status %d: %s", args, status, stderr)
	}
	return []byte(stdout)
}

func TestOutputsMatchTheirSchemas(t *testing.T) {
	const basic, incident = "mysql-basic.pcap", "mixed-incident.pcap.zst"
	whole, err := os.ReadFile(filepath.Join(captures, basic))
	if err != nil {
		t.Fatal(err)
	}
	cut, saved := filepath.Join(t.TempDir(), "cut.pcap"), filepath.Join(t.TempDir(), "audit.json")
	audit := outputOf(t, "audit", "--format=json", incident, cut, basic)
	if err := errors.Join(os.WriteFile(cut, whole[:len(whole)/2], 0o666), os.WriteFile(saved, audit, 0o666)); err != nil {
		t.Fatal(err)
	}
	all := []string{"--keylog=mysql-tls1.3-keylog.keylog", "."}
	if info, ok := debug.ReadBuildInfo(); ok && slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
		// The race detector makes a minute of ten passes over every capture.
		all = []string{all[0], incident, "mysql-cursor.pcap", "mysql-tls1.3-keylog.pcap", "mysql-binlog.pcap", "zabbix-active.pcap", "other-http.pcap"}
	}

	for _, test := range []struct {
		name, document string
		args           []string
	}{
		{"audit", "audit", append([]string{cut, "absent.pcap"}, all...)},
		{"audit", "audit", []string{"--join", "--protocol=mysql", basic, incident}},
		{"diagnose", "diagnose", append([]string{cut, "absent.pcap", "lock-pileup.pcap.zst"}, all...)},
		{"rules", "rules", []string{"incidents"}},
		{"merge", "audit", []string{saved}},
		{"connections", "connections", all},
		{"messages", "messages", all},
		{"exchanges", "exchanges", all},
		{"values", "values", all},
		{"events", "events", all},
		{"stats", "stats", all},
		{"show", "show", []string{"mysql-unknown-command.pcap", "--stream=0"}},
		{"show", "show", []string{"mysql-basic-compressed.pcap", "--stream=0", "--message=4"}},
		{"show", "show", []string{"zabbix-sender.pcap", "--stream=0", "--message=1"}},
		{"rules", "rules", nil},
	} {
		t.Run(test.name, func(t *testing.T) {
			t.Parallel()
			output := func(format string) []byte {
				return outputOf(t, append([]string{test.name, "--format=" + format}, test.args...)...)
			}
			if err := compileSchema(t, "documents/"+test.document, true).Validate(parseJSON(t, output("json"))); err != nil {
				t.Fatalf("%.2000s", err)
			}
			record := compileSchema(t, "record", true)
			for line := range bytes.Lines(output("ndjson")) {
				if err := record.Validate(parseJSON(t, line)); err != nil {
					t.Fatalf("%v in %s", err, line)
				}
			}
		})
	}
}

func TestInterruptedListingsMatchTheirSchemas(t *testing.T) {
	for format, schema := range map[report.Format]string{report.JSON: "documents/stats", report.NDJSON: "record"} {
		var out bytes.Buffer
		if err := (report.Output{Writer: &out, Format: format}).Stats().Close(true); err != nil {
			t.Fatal(err)
		}
		if err := compileSchema(t, schema, true).Validate(parseJSON(t, out.Bytes())); err != nil {
			t.Error(err)
		}
	}
}

func TestSchemasAllowAdditionsAndNothingElse(t *testing.T) {
	const finding = `{"type":"finding","file":"a","rule":"redis.new","detail":"","hint":"",`
	published, strict := compileSchema(t, "record", false), compileSchema(t, "record", true)
	for _, test := range []struct {
		record       string
		later, today bool
	}{
		{finding + `"severity":"error"}`, true, true},
		{finding + `"severity":"error","new_field":1}`, true, false},
		{finding + `"severity":"error","protocol":"redis"}`, true, false},
		{finding + `"severity":"error","evidence":[{"label":"","state":"right","new_field":1}]}`, true, false},
		{`{"type":"new_record"}`, true, false},
		{finding + `"severity":"error","stream":"0"}`, false, false},
		{finding + `"severity":"error","time":"14:05"}`, false, false},
		{finding + `"stream":0}`, false, false},
	} {
		record := parseJSON(t, []byte(test.record))
		if later, today := published.Validate(record) == nil, strict.Validate(record) == nil; later != test.later || today != test.today {
			t.Errorf("%s: valid as published: %t, strictly: %t", test.record, later, today)
		}
	}
}
