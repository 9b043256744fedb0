package pcapframes_test

import (
	"go/parser"
	"go/token"
	"io/fs"
	"os/exec"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

const module = "github.com/pcapframes/pcapframes"

// layers says what each package may import of ours, tests aside. A package
// stands above all that it imports, and a pattern is one of [path.Match].
// Every package may import those of anyLayer.
var layers = []struct{ packages, mayImport string }{
	// Programs and the Go API.
	{"cmd/pcapframes", "internal/browse internal/redact internal/field internal/filter/display internal/diagnose internal/diagnose/observe internal/analyze internal/analyze/input internal/extract internal/filter internal/stats internal/terminal report report/record"},
	{"internal/bench", "internal/analyze internal/analyze/input internal/capture reassembly report report/record"},
	{".", "internal/analyze internal/analyze/input report/record"},

	// What is done with records.
	{"internal/browse", "internal/browse/index internal/analyze internal/analyze/input internal/field internal/filter internal/filter/display internal/render/* internal/terminal report/record"},
	{"internal/browse/index", "internal/analyze internal/analyze/input internal/extract internal/field internal/filter internal/render/merge internal/stats report/record"},
	{"internal/extract", "internal/analyze internal/analyze/input internal/capture internal/filter internal/terminal report/record"},
	{"internal/stats", "internal/field internal/sqltext report/record"},
	{"report", "internal/render/* internal/terminal report/record"},
	{"internal/render/slowlog", "internal/render/words internal/sqltext internal/terminal report/record"},
	{"internal/render/*", "internal/render/* internal/terminal report/record"},
	{"internal/terminal", ""},
	{"internal/items", ""},

	// The analyzer, which renders nothing.
	{"internal/analyze/analyzetest", "internal/analyze internal/analyze/input internal/capture internal/segment reassembly report/record"},
	{"internal/analyze", "internal/items internal/diagnose internal/analyze/input internal/analyze/parallel internal/analyze/session internal/filter report/record " +
		"internal/capture internal/segment reassembly internal/tlsstream dissect/mysql dissect/zbxd"},
	{"internal/diagnose", "internal/diagnose/* report/record"},
	{"internal/diagnose/observe", "internal/redact report/record"},
	{"internal/diagnose/zabbix", "internal/diagnose/observe internal/items report/record"},
	{"internal/diagnose/*", "internal/diagnose/observe internal/sqltext report/record"},
	{"internal/analyze/session", "internal/redact internal/sqltext internal/analyze/input internal/filter internal/tlsstream reassembly report/record"},
	{"internal/analyze/input", "internal/capture report/record"},
	{"internal/filter/display", "internal/field internal/filter"},
	{"internal/field", "report/record"},
	{"internal/field/generate", ""},
	{"internal/redact", "internal/sqltext report/record"},
	{"internal/filter", "report/record"},
	{"report/record", ""},

	// From files to bytes.
	{"internal/segment", "internal/capture reassembly"},
	{"internal/capture", ""},
	{"reassembly", ""},
	{"internal/tlsstream", ""},

	// Dissectors.
	{"dissect/zbxd", "dissect/internal/*"},
	{"dissect/mysql", "dissect/mysql/internal/* dissect/internal/* internal/sqltext"},
	{"dissect/mysql/internal/blame", "dissect/mysql/internal/boundary dissect/mysql/internal/framing dissect/mysql/internal/proto dissect/internal/*"},
	{"dissect/mysql/internal/describe", "dissect/mysql/internal/binlog dissect/mysql/internal/charset dissect/mysql/internal/proto dissect/internal/wire internal/sqltext"},
	{"dissect/mysql/internal/charset", "internal/sqltext"},
	{"dissect/mysql/internal/boundary", "dissect/mysql/internal/binlog dissect/mysql/internal/framing dissect/mysql/internal/proto dissect/internal/*"},
	{"dissect/mysql/internal/eventstream", "dissect/mysql/internal/binlog dissect/mysql/internal/proto dissect/internal/*"},
	{"dissect/mysql/internal/binlog", "dissect/mysql/internal/proto dissect/internal/wire"},
	{"dissect/mysql/internal/framing", "dissect/internal/*"},
	{"dissect/mysql/internal/proto", "dissect/internal/wire"},
	{"dissect/internal/abort", ""},
	{"dissect/internal/inflate", "dissect/internal/wire"},
	{"dissect/internal/wire", ""},
}

const (
	// anyLayer is the shared vocabulary: sides and findings, facts, the rules about captures, numbers in sentences, plain text, times.
	anyLayer = "dissect internal/ascii internal/elapsed internal/facts internal/rules internal/spell"
	// standalone packages import nothing of ours, not even that.
	standalone = "internal/analyze/parallel internal/ascii internal/elapsed internal/sqltext internal/spell dissect"
)

func matches(patterns, pkg string) bool {
	return slices.ContainsFunc(strings.Fields(patterns), func(pattern string) bool {
		ok, _ := path.Match(pattern, pkg)
		return ok
	})
}

// allowedImports returns the patterns for a package, and whether it has its place.
func allowedImports(pkg string) (string, bool) {
	for _, layer := range layers {
		if matches(layer.packages, pkg) {
			return layer.mayImport + " " + anyLayer, true
		}
	}
	if matches(standalone, pkg) {
		return "", true
	}
	return anyLayer, matches(anyLayer, pkg)
}

// The files are parsed, because go list would leave out those of other systems.
func TestImportsPointOneWay(t *testing.T) {
	err := filepath.WalkDir(".", func(file string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.IsDir() && file != "." && matches("testdata vendor .* _*", entry.Name()):
			return fs.SkipDir
		case !strings.HasSuffix(file, ".go") || strings.HasSuffix(file, "_test.go"):
			return nil
		}
		pkg := filepath.ToSlash(filepath.Dir(file))
		allowed, placed := allowedImports(pkg)
		if !placed {
			t.Errorf("%s has no row in layers", pkg)
			return nil
		}
		source, err := parser.ParseFile(token.NewFileSet(), file, nil, parser.ImportsOnly)
		if err != nil {
			return err
		}
		for _, spec := range source.Imports {
			if rest, ours := strings.CutPrefix(strings.Trim(spec.Path.Value, `"`), module); ours && !matches(allowed, path.Clean("./"+rest)) {
				t.Errorf("%s may not import %s", file, spec.Path.Value)
			}
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
}

func TestAPINeedsNeitherFlagsNorRendering(t *testing.T) {
	listed, err := exec.Command("go", "list", "-deps", ".").Output()
	if err != nil {
		t.Fatal(err)
	}
	dependencies := strings.Fields(string(listed))
	if !slices.Contains(dependencies, module+"/report/record") {
		t.Fatalf("go list gave %q", listed)
	}
	const unwanted = "charm.land/*/* github.com/charmbracelet/* github.com/spf13/* github.com/olekukonko/* html/template text/template " + module + "/report " + module + "/internal/terminal"
	for _, pkg := range dependencies {
		if matches(unwanted, pkg) {
			t.Errorf("the root package pulls in %s", pkg)
		}
	}
}
