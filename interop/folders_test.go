package interop

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
)

// awkward is a file name that is markup in every format we write.
const awkward = `<b id=x>R&D 50% $_#{a}\b ~^ "q" |*[1]* £ φ é 中`

// scratch is where the commands run.
var scratch, binary string

func TestMain(m *testing.M) {
	if err := testMain(m); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func testMain(m *testing.M) (err error) {
	if binary = os.Getenv("PRICELAB"); binary == "" {
		return errors.New("PRICELAB must name the binary to check: make interop builds it and sets that")
	}
	if scratch, err = os.MkdirTemp("", "interop"); err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(scratch) }()
	m.Run()
	return nil
}

// exits runs pricelab, checks its exit code and returns its standard output.
func exits(t *testing.T, code int, args ...string) string {
	t.Helper()
	var stdout, stderr bytes.Buffer
	cmd := exec.Command(binary, args...)
	cmd.Dir, cmd.Stdout, cmd.Stderr = scratch, &stdout, &stderr
	if err := cmd.Run(); cmd.ProcessState.ExitCode() != code {
		t.Fatalf("pricelab %q: %v\n%s", args, err, &stderr)
	}
	return stdout.String()
}

func pricelab(t *testing.T, args ...string) string {
	t.Helper()
	return exits(t, 0, args...)
}

var makeFolders sync.Once

// folders returns a folder of each kind, and any that PRICELAB_FOLDERS lists.
func folders(t *testing.T) []string {
	t.Helper()
	makeFolders.Do(func() {
		pricelab(t, strings.Fields("run clearinghouse --n 100,300 --set fee=4.88,8 --estimators naive,two-step --warp --reps 25 --out out/sweep")...)
		pricelab(t, "simulate", "clearinghouse", "--n", "300", "--out", awkward+".csv")
		pricelab(t, "estimate", "clearinghouse", awkward+".csv", "--estimators", "naive,mle", "--bootstrap", "10", "--out", "out/estimate")
		pricelab(t, "replicate", "an2012-table-4", "li2011-figure-7", "--out", "out/replicate")
	})
	dirs := filepath.SplitList(os.Getenv("PRICELAB_FOLDERS"))
	for _, name := range []string{"sweep", "estimate", "replicate"} {
		dirs = append(dirs, filepath.Join(scratch, "out", name))
	}
	return dirs
}

// filesIn lists the files under dir that have the extension.
func filesIn(t *testing.T, dir, extension string) []string {
	t.Helper()
	var paths []string
	err := filepath.WalkDir(dir, func(path string, _ fs.DirEntry, err error) error {
		if filepath.Ext(path) == extension {
			paths = append(paths, path)
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return paths
}

func readFile(t *testing.T, parts ...string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(parts...))
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func writeFile(t *testing.T, path, text string) {
	t.Helper()
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
}

// A sheet is a table of text with its header first.
type sheet [][]string

func parseCSV(t *testing.T, text string) sheet {
	t.Helper()
	rows, err := csv.NewReader(strings.NewReader(text)).ReadAll()
	if err != nil || len(rows) < 2 {
		t.Fatalf("not a table (%v): %.200s", err, text)
	}
	return rows
}

func (s sheet) column(t *testing.T, name string) int {
	t.Helper()
	j := slices.Index(s[0], name)
	if j < 0 {
		t.Fatalf("no column %s in %v", name, s[0])
	}
	return j
}

// tool finds a program. Without it a test is skipped, or in CI fails.
func tool(t *testing.T, name string) string {
	t.Helper()
	path, err := exec.LookPath(name)
	if err != nil && os.Getenv("CI") == "true" {
		t.Fatal(err)
	} else if err != nil {
		t.Skip(err)
	}
	return path
}
