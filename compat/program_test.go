package compat

import (
	"bytes"
	"encoding/csv"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

var release = flag.String("release", "", "a released pricelab `binary`, whose surface is added to testdata/surface.txt")

// binary is the program under test.
var binary string

func TestMain(m *testing.M) {
	flag.Parse()
	os.Exit(buildAndRun(m))
}

func buildAndRun(m *testing.M) int {
	if *release != "" {
		binary = *release
		return m.Run()
	}
	dir, err := os.MkdirTemp("", "compat")
	if err != nil {
		fmt.Println(err)
		return 1
	}
	defer os.RemoveAll(dir)
	binary = filepath.Join(dir, "pricelab.exe") // Windows needs the extension, and no system minds it
	if printed, err := exec.Command("go", "build", "-o", binary, "../cmd/pricelab").CombinedOutput(); err != nil {
		fmt.Printf("%v\n%s", err, printed)
		return 1
	}
	return m.Run()
}

// A workplace is a folder with a copy of what the release stored.
type workplace struct {
	*testing.T
	dir string
}

const stored = "testdata/format-1"

func newWorkplace(t *testing.T) workplace {
	t.Parallel()
	w := workplace{t, t.TempDir()}
	if err := os.CopyFS(w.dir, os.DirFS(stored)); err != nil {
		t.Fatal(err)
	}
	return w
}

func (w workplace) path(parts ...string) string { return filepath.Join(w.dir, filepath.Join(parts...)) }

// run runs a command line that must succeed.
func (w workplace) run(format string, args ...any) (stdout, stderr string) {
	w.Helper()
	line := fmt.Sprintf(format, args...)
	var out, notes bytes.Buffer
	cmd := exec.Command(binary, strings.Fields(line)...)
	cmd.Dir, cmd.Stdout, cmd.Stderr = w.dir, &out, &notes
	if err := cmd.Run(); err != nil {
		w.Fatalf("pricelab %s: %v\n%s", line, err, &notes)
	}
	return out.String(), notes.String()
}

// table returns what a command line prints as CSV, header first.
func (w workplace) table(format string, args ...any) [][]string {
	w.Helper()
	text, _ := w.run(format+" --format csv", args...)
	return w.parse(text)
}

func (w workplace) parse(text string) [][]string {
	w.Helper()
	rows, err := csv.NewReader(strings.NewReader(text)).ReadAll()
	if err != nil || len(rows) < 2 {
		w.Fatalf("%d rows, %v", len(rows), err)
	}
	return rows
}

func (w workplace) read(path string) string {
	w.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		w.Fatal(err)
	}
	return string(text)
}

// models gives each released model the flags that drew its stored data file, and
// the estimators whose estimates were saved.
var models = []struct{ name, design, estimators string }{
	{"clearinghouse", "--n 150", "naive,mle"},
	{"chain", "--n 6 --set areas=7 --set agents=16", "2sls,rc"},
	{"chain-game", "--n 20", "ols"},
	{"search", "--n 100", "no-tastes,sml"},
}
