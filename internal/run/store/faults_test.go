//go:build unix

package store

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"testing/synctest"
	"time"

	"github.com/pricelab/pricelab/internal/run/disk"
)

// storeSlowly adds a fit each second, and then consolidates, as a run does.
func storeSlowly(t *testing.T, dir string, fits int) {
	t.Helper()
	l := testLayout()
	lock, held, err := Acquire(t.Context(), dir)
	check(t, err)
	defer lock.Release()
	w := l.NewWriter(dir, func(err error) { t.Errorf("the run was stopped: %v", err) })
	var want [][]Row
	for i := range fits {
		want = append(want, fitOf(0, 0, i+1))
		w.Add(want[i])
		time.Sleep(time.Second)
	}
	saved, err := w.Close()
	check(t, err)
	tally, err := l.Consolidate(held, dir, list(t, dir), nil)
	check(t, err)
	if got := read(t, list(t, dir)); saved != fits || tally.Fits != fits || fmt.Sprint(got) != fmt.Sprint(want) {
		t.Errorf("saved %d, counted %d and read %d of %d fits", saved, tally.Fits, len(got), fits)
	}
}

func TestNothingIsLostAmongRandomFaults(t *testing.T) {
	faults := map[string]error{
		"open": syscall.ESTALE, "stat": syscall.ESTALE, "read": syscall.ESTALE, "write": syscall.ESTALE,
		"rename": syscall.EBUSY, "remove": syscall.EBUSY, "sync": syscall.ESTALE,
	}
	hits := map[string]int{}
	for seed := range uint64(12) {
		synctest.Test(t, func(t *testing.T) {
			var mu sync.Mutex
			rng, left := rand.New(rand.NewPCG(seed, 0)), map[string]int{}
			defer disk.Inject(func(op, _ string) error {
				mu.Lock()
				defer mu.Unlock()
				// So few that they cannot use up the tries of one write.
				if limit := map[string]int{"write": 2, "sync": 1}[op]; rng.IntN(8) == 0 && (limit == 0 || left[op] < limit) {
					hits[op]++
					left[op]++
					return faults[op]
				}
				if op == "sync" {
					return syscall.ENOTSUP
				}
				return nil
			})()
			storeSlowly(t, t.TempDir(), 5)
		})
	}
	if len(hits) != len(faults) {
		t.Errorf("only these faults were tried: %v", hits)
	}
}

func TestAReaderThatHoldsAPartOpenStopsNothing(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		dir := t.TempDir()
		restore := disk.Inject(func(op, path string) error {
			_, err := os.Stat(path)
			if (op == "rename" || op == "remove") && err == nil && strings.Contains(path, partPrefix) {
				return syscall.EBUSY
			}
			return nil
		})
		storeSlowly(t, dir, 20)
		restore()
		tally, err := testLayout().Consolidate(t.Context(), dir, list(t, dir), nil)
		if left := list(t, dir); err != nil || tally.Fits != 20 || len(left) != 1 {
			t.Errorf("once the reader has gone, %d fits are in %d files: %v", tally.Fits, len(left), err)
		}
	})
}

func TestFitsWaitOutAnOutageButNotForEver(t *testing.T) {
	outage := func(from, to time.Duration) (restore func()) {
		start := time.Now()
		return disk.Inject(func(string, string) error {
			if since := time.Since(start); since > from && since < to {
				return syscall.ESTALE
			}
			return nil
		})
	}
	synctest.Test(t, func(t *testing.T) {
		defer outage(3*time.Second, 60*time.Second)()
		storeSlowly(t, t.TempDir(), 65)
	})
	synctest.Test(t, func(t *testing.T) {
		defer outage(0, time.Hour)()
		var stopped atomic.Bool
		w := testLayout().NewWriter(t.TempDir(), func(error) { stopped.Store(true) })
		w.Add(fitOf(0, 0, 1))
		time.Sleep(2 * longestOutage)
		wasStopped := stopped.Load()
		if saved, err := w.Close(); !wasStopped || saved != 0 || !errors.Is(err, syscall.ESTALE) {
			t.Errorf("stopped is %v, with %d saved: %v", wasStopped, saved, err)
		}
	})
}

func TestAFileThatWasReplacedUnderAStaleHandleIsNotReadOn(t *testing.T) {
	dir, other := t.TempDir(), t.TempDir()
	writePart(t, dir, fitOf(0, 0, 1))
	writePart(t, other, fitOf(1, 1, 2))
	in := &steadyFile{File: list(t, dir)[0]}
	check(t, in.open())
	defer in.Close()
	check(t, os.Rename(list(t, other)[0].Path, in.Path))
	fault := error(syscall.ESTALE)
	defer disk.Inject(func(op, _ string) (err error) {
		if op == "read" {
			err, fault = fault, nil
		}
		return err
	})()
	if _, err := in.ReadAt(make([]byte, 4), 0); !errors.Is(err, ErrChanged) {
		t.Errorf("got %v", err)
	}
}

func TestALockFileThatCannotBeReadIsNotTakenForFree(t *testing.T) {
	bothWays(t, func(t *testing.T, dir string) {
		check(t, os.WriteFile(filepath.Join(dir, lockName), []byte(stranger), 0o666))
		defer disk.Inject(func(op, _ string) error {
			return map[string]error{"read": syscall.ESTALE}[op]
		})()
		if _, _, err := Acquire(t.Context(), dir); !isBusy(err) {
			t.Errorf("got %v", err)
		}
	})
}

func TestAHolderWhoseHandleGoesStaleKeepsCounting(t *testing.T) {
	bothWays(t, func(t *testing.T, dir string) {
		var stale atomic.Bool // until the file is opened again
		defer disk.Inject(func(op, _ string) error {
			if op == "open" {
				stale.Store(false)
			}
			if op == "write" && stale.Load() {
				return syscall.ESTALE
			}
			return nil
		})()
		lock, held, err := Acquire(t.Context(), dir)
		check(t, err)
		defer lock.Release()
		stale.Store(true)
		time.Sleep(5*beatEvery + time.Second)
		if h := readHolder(filepath.Join(dir, lockName)); h.Beat != 6 || held.Err() != nil {
			t.Errorf("the count is %d: %v", h.Beat, held.Err())
		}
	})
}
