//go:build unix

package atomicfile

import (
	"os"
	"path/filepath"
	"syscall"
	"testing"
	"testing/synctest"

	"github.com/pricelab/pricelab/internal/run/disk"
)

func TestFaultsOfTheFileSystem(t *testing.T) {
	const always = 1 << 30
	for _, c := range []struct {
		op    string
		fault error
		times int
		want  string
	}{
		{"rename", syscall.EBUSY, 8, "new"},
		{"rename", syscall.ESTALE, 2, "new"},
		{"open", syscall.ESTALE, 2, "new"},
		{"write", syscall.ESTALE, 2, "new"},
		{"sync", syscall.ESTALE, 1, "new"},
		{"sync", syscall.ENOTSUP, always, "new"},
		{"sync", syscall.EINVAL, always, "new"},
		{"sync", syscall.ENOSYS, always, "new"},
		{"sync", syscall.EIO, 1, "old"},
		{"write", syscall.ENOSPC, 1, "old"},
		{"write", syscall.ESTALE, always, "old"},
		{"rename", syscall.EBUSY, always, "old"},
		{"rename", syscall.ENOENT, 1, "old"},
	} {
		synctest.Test(t, func(t *testing.T) {
			path := filepath.Join(t.TempDir(), "table.csv")
			if err := WriteBytes(path, []byte("old")); err != nil {
				t.Fatal(err)
			}
			hits := 0
			defer disk.Inject(func(op, _ string) error {
				if op != c.op || hits == c.times {
					return nil
				}
				hits++
				return c.fault
			})()
			err := WriteBytes(path, []byte("new"))
			text, _ := os.ReadFile(path)
			entries, _ := os.ReadDir(filepath.Dir(path))
			if string(text) != c.want || (err == nil) != (c.want == "new") || len(entries) != 1 || hits == 0 {
				t.Errorf("%v: after %d faults the file holds %q, among %d files: %v", c, hits, text, len(entries), err)
			}
		})
	}
}

func TestARenameWhoseAnswerWasLostHasWorked(t *testing.T) {
	path := filepath.Join(t.TempDir(), "table.csv")
	defer disk.Inject(func(op, _ string) error {
		if op == "rename" { // the server has done it, and is now asked again
			hidden, _ := filepath.Glob(filepath.Join(filepath.Dir(path), tempPrefix+"*"))
			return os.Rename(hidden[0], path)
		}
		return nil
	})()
	if err := WriteBytes(path, []byte("new")); err != nil {
		t.Error(err)
	}
}
