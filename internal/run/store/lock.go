package store

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/pricelab/pricelab/internal/run/disk"
)

const lockName = ".lock"

const (
	beatEvery = 2 * time.Second
	// A holder that has been silent for so long is taken for dead.
	patience = 15 * time.Second
)

// kernelLock is a variable so that tests can stand in a file system without locks.
var kernelLock = lockFile

// A BusyError says that another process is at work in a folder.
type BusyError struct {
	dir    string
	holder holder
}

func (e BusyError) Error() string {
	who := "another process"
	if e.holder.PID != 0 {
		who = fmt.Sprintf("process %d on %s", e.holder.PID, e.holder.Host)
	}
	return fmt.Sprintf("%s is in use by %s: wait for it to end, stop it, or choose another --out", e.dir, who)
}

// errHeld is lockFile's answer when another process has the lock.
var errHeld = errors.New("held")

// A holder is the content of the lock file.
type holder struct {
	Host   string `json:"host"`
	PID    int    `json:"pid"`
	Token  string `json:"token"`
	Kernel bool   `json:"kernel_lock"`
	Beat   int    `json:"beat"`

	unreadable bool
}

// readHolder opens the file afresh, which is what makes NFS look at the server.
// A file that cannot be read for now has a holder with no token, and is marked unreadable.
func readHolder(path string) holder {
	var h holder
	text, err := disk.ReadFile(path)
	if disk.IsPassing(err) {
		return holder{unreadable: true}
	}
	if json.Unmarshal(text, &h) != nil {
		return holder{}
	}
	return h
}

// A Lock keeps other processes out of a folder.
//
// The kernel's lock settles the matter on one machine, and vanishes with a killed
// process. A shared file system may lack it, or not carry it between machines, so
// the holder also keeps counting in the file. A newcomer watches that count and not
// a clock, since the clocks of two machines may differ.
type Lock struct {
	dir, path  string
	file       disk.File
	me         holder
	quit, gone chan struct{}
}

// Acquire creates dir and locks it. The context that it returns ends, with a
// BusyError as its cause, if another process takes the folder over.
func Acquire(ctx context.Context, dir string) (*Lock, context.Context, error) {
	l := &Lock{dir: dir, path: filepath.Join(dir, lockName), quit: make(chan struct{}), gone: make(chan struct{})}
	l.me.Host, _ = os.Hostname()
	l.me.PID, l.me.Token = os.Getpid(), token()
	if err := disk.Retry(l.open); err != nil {
		return nil, nil, err
	}
	if err := l.claim(ctx); err != nil {
		_ = l.file.Close()
		return nil, nil, err
	}
	held, lose := context.WithCancelCause(ctx)
	go func() {
		defer close(l.gone)
		defer lose(nil)
		for {
			select {
			case <-l.quit:
				return
			case <-time.After(beatEvery):
			}
			if h := readHolder(l.path); h.Token != "" && h.Token != l.me.Token {
				lose(BusyError{dir, h})
				return
			}
			_ = l.beat() // a disk that keeps failing here also fails the run's own writes
		}
	}()
	return l, held, nil
}

func (l *Lock) open() (err error) {
	for {
		if err = os.MkdirAll(l.dir, 0o777); err == nil {
			l.file, err = disk.Open(l.path, os.O_RDWR|os.O_CREATE)
		}
		if err != nil {
			return fmt.Errorf("cannot write in %s: %w", l.dir, err)
		}
		err = kernelLock(l.file.File)
		if errors.Is(err, errHeld) {
			_ = l.file.Close()
			return BusyError{l.dir, readHolder(l.path)}
		}
		l.me.Kernel = err == nil
		// The last holder may have removed the file between our opening and locking it.
		opened, err := l.file.Stat()
		if err != nil {
			return errors.Join(err, l.file.Close())
		}
		if named, err := os.Stat(l.path); !os.IsNotExist(err) && (err != nil || os.SameFile(opened, named)) {
			return nil
		}
		_ = l.file.Close()
	}
}

func (l *Lock) claim(ctx context.Context) error {
	old := readHolder(l.path)
	if old.unreadable {
		return BusyError{l.dir, old}
	}
	dead := old.Token == "" || old.Host == l.me.Host && old.Kernel && l.me.Kernel
	for waited := time.Duration(0); !dead && waited < patience; waited += beatEvery / 4 {
		if err := sleep(ctx, beatEvery/4); err != nil {
			return err
		}
		if now := readHolder(l.path); now.unreadable || now.Token != "" && now != old {
			return BusyError{l.dir, now}
		}
	}
	if err := l.beat(); err != nil {
		return fmt.Errorf("cannot write in %s: %w", l.dir, err)
	}
	if !l.me.Kernel {
		// Of two that started together, the later writer wins.
		if err := sleep(ctx, beatEvery/10); err != nil {
			return err
		}
		if now := readHolder(l.path); now.Token != l.me.Token {
			return BusyError{l.dir, now}
		}
	}
	return nil
}

// beat counts once. With a stale handle the count would stop, and others would take the holder for dead.
func (l *Lock) beat() error {
	l.me.Beat++
	return disk.Retry(func() error {
		err := l.write()
		if disk.IsStale(err) {
			if h := readHolder(l.path); l.me.Beat > 1 && h.Token != "" && h.Token != l.me.Token {
				return BusyError{l.dir, h} // the handle is stale because the folder has changed hands
			}
			if fresh, openErr := disk.Open(l.path, os.O_RDWR|os.O_CREATE); openErr == nil {
				_ = l.file.Close()
				l.file, l.me.Kernel = fresh, kernelLock(fresh.File) == nil
			}
		}
		return err
	})
}

// write puts a record of fixed length in place, so that it needs no new space.
func (l *Lock) write() error {
	text, err := json.Marshal(l.me)
	if err != nil {
		return err
	}
	if _, err := l.file.WriteAt(fmt.Appendf(nil, "%-511s\n", text), 0); err != nil {
		return err
	}
	return l.file.Sync()
}

// Release frees the folder.
func (l *Lock) Release() {
	close(l.quit)
	<-l.gone
	if h := readHolder(l.path); h.unreadable || h.Token != "" && h.Token != l.me.Token {
		_ = l.file.Close()
		return
	}
	err := os.Remove(l.path)
	_ = l.file.Close()
	if err != nil {
		_ = disk.Remove(l.path) // Windows removes no open file
	}
}

func sleep(ctx context.Context, d time.Duration) error {
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(d):
		return nil
	}
}
