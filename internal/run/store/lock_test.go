package store

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"testing"
	"testing/synctest"
	"time"
)

// bothWays runs a test on a false clock, with the kernel's locks and on a file system without them.
func bothWays(t *testing.T, test func(t *testing.T, dir string)) {
	defer func() { kernelLock = lockFile }()
	for name, lock := range map[string]func(*os.File) error{"locks": lockFile, "no locks": func(*os.File) error { return errors.ErrUnsupported }} {
		kernelLock = lock
		t.Run(name, func(t *testing.T) { synctest.Test(t, func(t *testing.T) { test(t, t.TempDir()) }) })
	}
}

func isBusy(err error) bool {
	_, busy := errors.AsType[BusyError](err)
	return busy
}

const stranger = `{"host":"another-node","pid":7,"token":"theirs","kernel_lock":true,"beat":3}`

func TestALiveHolderKeepsOthersOut(t *testing.T) {
	bothWays(t, func(t *testing.T, dir string) {
		first, held, err := Acquire(t.Context(), dir)
		check(t, err)
		time.Sleep(2 * patience)
		if _, _, err := Acquire(t.Context(), dir); !isBusy(err) || held.Err() != nil {
			t.Errorf("the second got %v, and the first %v", err, held.Err())
		}
		first.Release()
		start := time.Now()
		next, _, err := Acquire(t.Context(), dir)
		check(t, err)
		next.Release()
		if left := must(os.ReadDir(dir)); time.Since(start) > time.Second || len(left) > 0 {
			t.Errorf("waited %v, leaving %v", time.Since(start), left)
		}
	})
}

func TestAHolderOnAnotherMachineIsTakenForDeadOnceItIsSilent(t *testing.T) {
	bothWays(t, func(t *testing.T, dir string) {
		check(t, os.WriteFile(filepath.Join(dir, lockName), []byte(stranger), 0o666))
		start := time.Now()
		lock, _, err := Acquire(t.Context(), dir)
		check(t, err)
		defer lock.Release()
		if waited := time.Since(start); waited < patience || waited > patience+time.Second {
			t.Errorf("waited %v", waited)
		}
	})
}

func TestAHolderThatWasTakenForDeadStops(t *testing.T) {
	bothWays(t, func(t *testing.T, dir string) {
		lock, held, err := Acquire(t.Context(), dir)
		check(t, err)
		path := filepath.Join(dir, lockName)
		check(t, os.WriteFile(path, []byte(stranger), 0o666))
		time.Sleep(beatEvery + time.Millisecond)
		if !isBusy(context.Cause(held)) {
			t.Errorf("the holder goes on: %v", context.Cause(held))
		}
		if lock.Release(); readHolder(path).Token != "theirs" {
			t.Error("the new holder's lock was removed")
		}
	})
}
