package store

import (
	"cmp"
	"crypto/rand"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/pricelab/pricelab/internal/run/disk"
)

const (
	partPrefix = "part-"
	// A part grows to so many rows, or for so long. That keeps files few, and bounds
	// both memory and the work that one damaged file can cost.
	partRows = 1 << 16
	partAge  = 10 * time.Minute
	// Saves come this often, or more rarely on a slow disk.
	firstSave, saveEvery, saveAtLeastEvery = 250 * time.Millisecond, time.Second, 10 * time.Second
	// A long part is also saved more rarely, or hundreds of shards would flood a shared disk.
	pausePerRow = time.Second / 5000
	// Fits wait in memory for so long while the disk gives only passing errors.
	longestOutage = 5 * time.Minute
)

func token() string { return strings.ToLower(rand.Text()[:10]) }

// newPartPath is unique, so that even two writers in one folder destroy nothing.
func newPartPath(dir string) string {
	return filepath.Join(dir, PartsName, partPrefix+time.Now().UTC().Format("20060102-150405-")+token()+".parquet")
}

// A Writer stores fits as they finish. Every one to ten seconds it writes its
// current part anew, whole, over the last version. It is safe for concurrent use.
type Writer struct {
	layout *Layout
	dir    string
	failed func(error)

	mu      sync.Mutex // guards fresh
	fresh   []Row
	saving  sync.Mutex // guards the rest
	rows    []Row
	path    string
	begun   time.Time
	unsaved int // fits in rows that are not on disk
	saved   int
	outage  time.Time // when saves began to fail, or zero
	err     error

	quit, gone chan struct{}
}

// NewWriter starts a writer. It calls failed, once, if it cannot write.
func (l *Layout) NewWriter(dir string, failed func(error)) *Writer {
	w := &Writer{layout: l, dir: dir, failed: failed, quit: make(chan struct{}), gone: make(chan struct{})}
	go func() {
		defer close(w.gone)
		for pause := firstSave; ; {
			select {
			case <-w.quit:
				return
			case <-time.After(pause):
			}
			start := time.Now()
			rows := w.save(false)
			pause = min(max(saveEvery, 40*time.Since(start), time.Duration(rows)*pausePerRow), saveAtLeastEvery)
		}
	}()
	return w
}

// Add copies the rows of one fit.
func (w *Writer) Add(fit []Row) {
	w.mu.Lock()
	before := len(w.fresh)
	w.fresh = append(w.fresh, fit...)
	full := len(w.fresh)/partRows > before/partRows
	w.mu.Unlock()
	if full {
		w.save(false) // on the worker's time, so that workers cannot outrun the disk
	}
}

// Close saves what is left, and returns the number of fits that reached the disk.
func (w *Writer) Close() (saved int, err error) {
	close(w.quit)
	<-w.gone
	w.save(true)
	return w.saved, w.err
}

// save returns the length of the part that is still growing.
func (w *Writer) save(last bool) int {
	w.saving.Lock()
	defer w.saving.Unlock()
	w.mu.Lock()
	for i := range w.fresh {
		if i == 0 || !w.fresh[i].SameFit(&w.fresh[i-1]) {
			w.unsaved++
		}
	}
	if w.err == nil {
		w.rows = append(w.rows, w.fresh...)
	}
	w.fresh = w.fresh[:0]
	w.mu.Unlock()
	if w.err != nil || len(w.rows) == 0 || w.unsaved == 0 && !last {
		return len(w.rows)
	}
	growing, err := w.write(last)
	if disk.IsPassing(err) {
		// A reader may be holding the part open. It can keep that version, as a fit may be stored twice.
		w.path = ""
		growing, err = w.write(last)
	}
	if err != nil && w.outage.IsZero() {
		w.outage = time.Now()
	}
	if disk.IsPassing(err) && !last && time.Since(w.outage) < longestOutage {
		return len(w.rows)
	}
	if err != nil {
		w.err = err
		w.failed(err)
		return 0
	}
	w.saved, w.unsaved, w.outage = w.saved+w.unsaved, 0, time.Time{}
	if !growing {
		w.rows, w.path = w.rows[:0], ""
	}
	return len(w.rows)
}

// write stores the current part, and reports whether it is to grow further.
func (w *Writer) write(last bool) (growing bool, err error) {
	if w.path == "" {
		w.path, w.begun = newPartPath(w.dir), time.Now()
	}
	growing = !last && len(w.rows) < partRows && time.Since(w.begun) < partAge
	// Sorting places is far cheaper than sorting rows.
	places := make([]int32, len(w.rows))
	for i := range places {
		places[i] = int32(i)
	}
	slices.SortFunc(places, func(a, b int32) int {
		return cmp.Or(w.rows[a].Replication-w.rows[b].Replication, int(a-b))
	})
	return growing, w.layout.writeRows(w.path, growing, func(emit func([]Row) error) error {
		for _, i := range places {
			if err := emit(w.rows[i : i+1]); err != nil {
				return err
			}
		}
		return nil
	})
}
