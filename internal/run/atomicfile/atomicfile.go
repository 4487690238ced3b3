// Package atomicfile replaces files so that a reader, or a crash, finds either the
// old contents or the new, never a part.
package atomicfile

import (
	"bufio"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/pricelab/pricelab/internal/run/disk"
)

const tempPrefix = ".tmp-"

// Write creates path's folder, lets fill write a hidden file there, syncs it and
// renames it to path. On an error path is untouched.
//
// If network storage loses the hidden file's handle, what reached it is in doubt. Write
// then starts again, so fill must write the same each time that it is called.
func Write(path string, fill func(w io.Writer) error) error {
	const tries = 4
	err := writeOnce(path, fill)
	for try := 1; try < tries && disk.IsStale(err); try++ {
		time.Sleep(time.Duration(try) * time.Second / 4)
		err = writeOnce(path, fill)
	}
	if err != nil {
		return describe(path, err)
	}
	return nil
}

func writeOnce(path string, fill func(w io.Writer) error) (err error) {
	dir := filepath.Dir(path)
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	// os.CreateTemp would hide the file from co-authors, whatever the umask.
	temp := filepath.Join(dir, tempPrefix+rand.Text())
	f, err := disk.Open(temp, os.O_WRONLY|os.O_CREATE|os.O_TRUNC)
	if err != nil {
		return err
	}
	defer func() {
		if err != nil {
			_ = f.Close()
			_ = disk.Remove(temp)
		}
	}()
	buffer := bufio.NewWriter(f)
	if err := fill(buffer); err != nil {
		return err
	}
	if err := buffer.Flush(); err != nil {
		return err
	}
	if err := f.Sync(); err != nil {
		return err
	}
	if err := f.Close(); err != nil {
		return err
	}
	return disk.Rename(temp, path)
}

// WriteBytes is Write for contents that are already in memory.
func WriteBytes(path string, data []byte) error {
	return Write(path, func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	})
}

// describe names the file that the user asked for, not the hidden one.
func describe(path string, err error) error {
	if e, ok := errors.AsType[*fs.PathError](err); ok && strings.HasPrefix(filepath.Base(e.Path), tempPrefix) {
		err = e.Err
	}
	return fmt.Errorf("cannot write %s: %w", path, err)
}
