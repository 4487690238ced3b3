package store

import (
	"errors"
	"io/fs"

	"github.com/pricelab/pricelab/internal/run/disk"
)

// A steadyFile reads a verified file, and opens it again if its handle goes stale.
type steadyFile struct {
	File
	in   disk.File
	size int64
}

func (s *steadyFile) open() error {
	in, size, err := openSized(s.Path)
	if errors.Is(err, fs.ErrNotExist) {
		return changed(s.Path)
	} else if err != nil {
		return err
	}
	s.in, s.size = in, size
	return nil
}

func (s *steadyFile) Close() error { return s.in.Close() }

func (s *steadyFile) ReadAt(p []byte, offset int64) (n int, err error) {
	err = disk.Retry(func() error {
		n, err = s.in.ReadAt(p, offset)
		if !disk.IsStale(err) {
			return err
		}
		if reopenErr := s.reopen(); reopenErr != nil {
			return reopenErr
		}
		return err
	})
	return n, err
}

// reopen fails if the handle went stale because another machine replaced the file.
func (s *steadyFile) reopen() error {
	fresh := steadyFile{File: s.File}
	if err := fresh.open(); err != nil {
		return err
	}
	now, err := verify(s.Path, false)
	if errors.Is(err, fs.ErrNotExist) || err == nil && now.checksum != s.checksum {
		err = changed(s.Path)
	}
	if err != nil {
		_ = fresh.Close()
		return err
	}
	_ = s.Close()
	*s = fresh
	return nil
}
