package atomicfile

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestAFailedWriteLeavesTheOldFileAndNothingElse(t *testing.T) {
	path := filepath.Join(t.TempDir(), "new", "folder", "table.csv")
	if err := WriteBytes(path, []byte("old")); err != nil {
		t.Fatal(err)
	}
	full := errors.New("the disk is full")
	err := Write(path, func(w io.Writer) error {
		// More than a buffer, so that some of it reaches the disk.
		_, _ = w.Write(make([]byte, 1<<16))
		if text, _ := os.ReadFile(path); string(text) != "old" {
			t.Errorf("during the write a reader finds %d bytes", len(text))
		}
		return full
	})
	if !errors.Is(err, full) || !strings.Contains(err.Error(), path) {
		t.Errorf("got the error %v", err)
	}
	text, _ := os.ReadFile(path)
	entries, _ := os.ReadDir(filepath.Dir(path))
	if string(text) != "old" || len(entries) != 1 {
		t.Errorf("the file holds %q, in a folder of %d files", text, len(entries))
	}
}

func TestAWriteReplacesALongerFileWhole(t *testing.T) {
	path := filepath.Join(t.TempDir(), "table.csv")
	for _, want := range []string{"the longer text", "short"} {
		if err := WriteBytes(path, []byte(want)); err != nil {
			t.Fatal(err)
		}
		if got, _ := os.ReadFile(path); string(got) != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
