// Package disk is the file operations on which results depend, made to outlast the passing
// faults of Windows and of network storage.
//
// Windows will not replace or remove a file that a reader, a virus scanner or an indexer
// has open. NFS calls a handle stale once the server has lost track of its file, and may
// repeat a request whose answer was lost. Some file systems cannot sync at all.
package disk

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"sync/atomic"
	"time"
)

// patience is how long an operation is tried for.
const patience = 5 * time.Second

func isAny(err error, kinds []error) bool {
	return err != nil && slices.ContainsFunc(kinds, func(kind error) bool { return errors.Is(err, kind) })
}

// IsStale reports whether err says that an open file can no longer be used, so that it must be opened again.
func IsStale(err error) bool { return isAny(err, staleErrors) }

// IsPassing reports whether the operation that gave err may work a little later.
func IsPassing(err error) bool { return IsStale(err) || isAny(err, busyErrors) }

// Retry calls op until it gives no passing error, or for a few seconds.
func Retry(op func() error) error {
	var waited time.Duration
	for pause := 2 * time.Millisecond; ; pause = min(2*pause, patience/10) {
		err := op()
		if !IsPassing(err) || waited >= patience {
			return err
		}
		time.Sleep(pause)
		waited += pause
	}
}

// retry is Retry for one call to the system.
func retry(op, path string, call func() error) error {
	return Retry(func() error {
		if err := injected(op, path); err != nil {
			return err
		}
		return call()
	})
}

// Rename moves a file, over any that is there.
func Rename(from, to string) error {
	before, _ := os.Stat(from)
	err := retry("rename", to, func() error { return os.Rename(from, to) })
	if errors.Is(err, fs.ErrNotExist) && before != nil {
		// The file is gone from its old name if an earlier try worked, and only its answer was lost.
		if after, statErr := os.Stat(to); statErr == nil && os.SameFile(before, after) {
			return nil
		}
	}
	if isAny(err, busyErrors) {
		return fmt.Errorf("%w: if another program has the file open, close it and repeat the command", err)
	}
	return err
}

// Remove removes a file or an empty folder, if it is there.
func Remove(path string) error {
	err := retry("remove", path, func() error { return os.Remove(path) })
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	return err
}

// Stat is os.Stat.
func Stat(path string) (info fs.FileInfo, err error) {
	err = retry("stat", path, func() error {
		info, err = os.Stat(path)
		return err
	})
	return info, err
}

// ReadFile is os.ReadFile.
func ReadFile(path string) (content []byte, err error) {
	err = retry("read", path, func() error {
		content, err = os.ReadFile(path)
		return err
	})
	return content, err
}

// ReadDir is os.ReadDir.
func ReadDir(path string) (entries []fs.DirEntry, err error) {
	err = retry("read", path, func() error {
		entries, err = os.ReadDir(path)
		return err
	})
	return entries, err
}

// A File is an open file. Its errors are not retried, since a stale handle stays stale.
type File struct{ *os.File }

// Open is os.OpenFile. A file that it creates is as open to co-authors as the umask allows.
func Open(path string, flags int) (f File, err error) {
	err = retry("open", path, func() error {
		f.File, err = os.OpenFile(path, flags, 0o666)
		return err
	})
	return f, err
}

// ReadAt is that of os.File.
func (f File) ReadAt(p []byte, offset int64) (int, error) {
	if err := injected("read", f.Name()); err != nil {
		return 0, err
	}
	return f.File.ReadAt(p, offset)
}

// Write is that of os.File.
func (f File) Write(p []byte) (int, error) {
	if err := injected("write", f.Name()); err != nil {
		return 0, err
	}
	return f.File.Write(p)
}

// WriteAt is that of os.File.
func (f File) WriteAt(p []byte, offset int64) (int, error) {
	if err := injected("write", f.Name()); err != nil {
		return 0, err
	}
	return f.File.WriteAt(p, offset)
}

// Sync commits the file to storage, where the file system can. Any other failure means lost data.
func (f File) Sync() error {
	err := injected("sync", f.Name())
	if err == nil {
		err = f.File.Sync()
	}
	if isAny(err, noSyncErrors) {
		return nil
	}
	return err
}

var faults atomic.Pointer[func(op, path string) error]

// Inject is for tests. Until restore is called, fault is asked before each open, stat,
// read, write, sync, rename and remove, and any error that it returns is the outcome.
func Inject(fault func(op, path string) error) (restore func()) {
	faults.Store(&fault)
	return func() { faults.Store(nil) }
}

func injected(op, path string) error {
	if fault := faults.Load(); fault != nil {
		if err := (*fault)(op, path); err != nil {
			return &fs.PathError{Op: op, Path: path, Err: err}
		}
	}
	return nil
}
