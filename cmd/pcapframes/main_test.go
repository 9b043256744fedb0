package main

import (
	"errors"
	"flag"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

var update = flag.Bool("update", false, "record the transcripts and the generated pages anew")

// captures is the folder of recordings, as an absolute path.
var captures, _ = filepath.Abs("../../testdata/pcaps")

func TestMain(m *testing.M) {
	// A process with the race detector otherwise lingers for a second.
	os.Setenv("GORACE", "atexit_sleep_ms=0 "+os.Getenv("GORACE"))
	testscript.Main(m, map[string]func(){"pcapframes": main})
}

// TestTranscripts runs testdata/*.txtar, which have two commands of their own:
//
//	capture NAME...       copies recordings into the current directory
//	exits N ARGUMENT...   runs pcapframes, which must end with status N
func TestTranscripts(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Dir:           "testdata",
		UpdateScripts: *update,
		Setup: func(env *testscript.Env) error {
			testdata, err := filepath.Abs("testdata")
			env.Setenv("TESTDATA", testdata)
			env.Setenv("COLUMNS", "80")
			return err
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"capture": func(ts *testscript.TestScript, _ bool, names []string) {
				for _, name := range names {
					ts.Check(os.WriteFile(ts.MkAbs(name), []byte(ts.ReadFile(filepath.Join(captures, name))), 0o666))
				}
			},
			"exits": func(ts *testscript.TestScript, _ bool, args []string) {
				if got := statusOf(ts.Exec("pcapframes", args[1:]...)); strconv.Itoa(got) != args[0] {
					ts.Fatalf("got exit status %d, want %s", got, args[0])
				}
			},
		},
	})
}

func statusOf(err error) int {
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		return exit.ExitCode()
	} else if err != nil {
		return -1
	}
	return 0
}

// command prepares a run of pcapframes in the folder of recordings.
func command(t *testing.T, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(t.Context(), "pcapframes", args...)
	cmd.Dir = captures
	return cmd
}

func run(t *testing.T, stdin io.Reader, args ...string) (stdout, stderr string, status int) {
	var out, errs strings.Builder
	cmd := command(t, args...)
	cmd.Stdin, cmd.Stdout, cmd.Stderr = stdin, &out, &errs
	status = statusOf(cmd.Run())
	return out.String(), errs.String(), status
}
