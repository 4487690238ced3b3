// Package testfiles lets tests find the reference material kept beside the
// repository, in ../shared. Only tests import it: the product never reads that folder.
package testfiles

import (
	"os"
	"path/filepath"
	"testing"
)

// Shared returns the absolute path of name, such as "data/misim/misim.csv". If
// the file is absent the test is skipped, or fails when CI=true.
func Shared(tb testing.TB, name string) string {
	tb.Helper()
	path := filepath.Join(filepath.Dir(Root(tb)), "shared", filepath.FromSlash(name))
	if _, err := os.Stat(path); err != nil {
		if os.Getenv("CI") == "true" {
			tb.Fatalf("reference material is required when CI=true: %v", err)
		}
		tb.Skipf("needs ../shared/%s, which is not part of the repository", name)
	}
	return path
}

// start is taken before any test can change directory.
var start, errStart = os.Getwd()

// Root returns the folder that holds go.mod.
func Root(tb testing.TB) string {
	tb.Helper()
	if errStart != nil {
		tb.Fatal(errStart)
	}
	for dir := start; ; dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			return dir
		}
		if dir == filepath.Dir(dir) {
			tb.Fatalf("no go.mod at or above %s", start)
		}
	}
}
