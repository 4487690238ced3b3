package store

import (
	"cmp"
	"context"
	"os"
	"path/filepath"
	"slices"

	"github.com/pricelab/pricelab/internal/run/disk"
)

// maxChains bounds the files that Consolidate reads at once, and so its memory.
const maxChains = 32

// chains sorts files into as few sequences as it can, each in order of replication.
// One process's parts make two or three, however many there are.
func chains(files []File) [][]File {
	files = slices.DeleteFunc(slices.Clone(files), func(f File) bool { return f.Rows == 0 })
	slices.SortStableFunc(files, func(a, b File) int { return cmp.Compare(a.First, b.First) })
	var all [][]File
	for _, f := range files {
		if i := slices.IndexFunc(all, func(c []File) bool { return c[len(c)-1].Last < f.First }); i >= 0 {
			all[i] = append(all[i], f)
		} else {
			all = append(all, []File{f})
		}
	}
	return all
}

// Scan calls visit with the rows of each fit, in order of replication, cell and
// estimator, and once however often it is stored. visit must not keep the slice.
func (l *Layout) Scan(ctx context.Context, files []File, visit func(fit []Row) error) error {
	var cursors []*cursor
	names := l.names()
	for _, chain := range chains(files) {
		c := &cursor{names: names, chain: chain}
		defer c.close()
		if err := c.fill(); err != nil {
			return err
		}
		cursors = append(cursors, c)
	}
	var r replication
	for ctx.Err() == nil {
		next := 0
		for _, c := range cursors {
			if len(c.rows) > 0 && (next == 0 || c.rows[0].Replication < next) {
				next = c.rows[0].Replication
			}
		}
		if next == 0 {
			return nil
		}
		r.rows, r.fits = r.rows[:0], r.fits[:0]
		for _, c := range cursors {
			if err := r.take(c, next); err != nil {
				return err
			}
		}
		if err := r.emit(visit); err != nil {
			return err
		}
	}
	return ctx.Err()
}

// A replication gathers the copies of one replication's fits.
type replication struct {
	rows []Row
	fits []storedFit
}

// A storedFit's merit counts its usable estimates. Among equals, a fit that ran to
// its end beats one that a time limit cut short.
type storedFit struct{ cell, estimator, from, to, merit int }

func (r *replication) take(c *cursor, number int) error {
	for first := true; len(c.rows) > 0 && c.rows[0].Replication == number; first = false {
		row := &c.rows[0]
		if first || !row.SameFit(&r.rows[len(r.rows)-1]) {
			r.fits = append(r.fits, storedFit{cell: row.Cell, estimator: row.Estimator, from: len(r.rows)})
		}
		r.rows = append(r.rows, *row)
		fit := &r.fits[len(r.fits)-1]
		fit.to = len(r.rows)
		if !row.Failed {
			fit.merit += 2
		} else if row.Status == "timed-out" && fit.to-fit.from == 1 {
			fit.merit--
		}
		c.rows = c.rows[1:]
		if err := c.fill(); err != nil {
			return err
		}
	}
	return nil
}

func (r *replication) emit(visit func([]Row) error) error {
	slices.SortStableFunc(r.fits, func(a, b storedFit) int {
		return cmp.Or(a.cell-b.cell, a.estimator-b.estimator, b.merit-a.merit)
	})
	for i, f := range r.fits {
		if i > 0 && f.cell == r.fits[i-1].cell && f.estimator == r.fits[i-1].estimator {
			continue
		}
		if err := visit(r.rows[f.from:f.to]); err != nil {
			return err
		}
	}
	return nil
}

// A Tally counts fits.
type Tally struct {
	Rows, Fits, Failed int
	Seconds            float64
}

// Add counts one fit.
func (t *Tally) Add(fit []Row) {
	t.Rows += len(fit)
	t.Fits++
	t.Seconds += fit[0].Seconds
	if HasFailure(fit) {
		t.Failed++
	}
}

// HasFailure reports whether any estimate of a fit failed.
func HasFailure(fit []Row) bool {
	for i := range fit {
		if fit[i].Failed {
			return true
		}
	}
	return false
}

// Count reads files to count their fits.
func (l *Layout) Count(ctx context.Context, files []File) (Tally, error) {
	var t Tally
	err := l.Scan(ctx, files, func(fit []Row) error {
		t.Add(fit)
		return nil
	})
	return t, err
}

// A Finisher reads all of a folder's files, and returns what completes each row with
// values that depend on the others.
type Finisher func(ctx context.Context, files []File) (finish func(*Row), err error)

// Consolidate writes the rows of files, which may lie anywhere, as dir's
// replications.parquet. It then removes those of them that are dir's own parts.
// The caller holds the lock, and includes all of dir's files. finisher may be nil.
func (l *Layout) Consolidate(ctx context.Context, dir string, files []File, finisher Finisher) (Tally, error) {
	whole, parts := filepath.Join(dir, ReplicationsName), filepath.Join(dir, PartsName)
	if len(files) == 1 && files[0].Path == whole && files[0].Layout == l.digest() {
		_ = os.Remove(parts) // empty, if a crash came just before this step
		return l.Count(ctx, files)
	}
	spent := slices.Clone(files)
	for all := chains(files); len(all) > maxChains; all = chains(files) {
		path := newPartPath(dir)
		err := l.writeRows(path, false, func(emit func([]Row) error) error {
			return l.Scan(ctx, slices.Concat(all[:maxChains]...), emit)
		})
		if err != nil {
			return Tally{}, err
		}
		joined, err := verify(path, false)
		if err != nil {
			return Tally{}, err
		}
		// Last in line, so that it is not copied again until its elders have been.
		spent, files = append(spent, joined), append(slices.Concat(all[maxChains:]...), joined)
	}
	finish := func(*Row) {}
	var err error
	if finisher != nil {
		if finish, err = finisher(ctx, files); err != nil {
			return Tally{}, err
		}
	}
	var t Tally
	err = l.writeRows(whole, false, func(emit func([]Row) error) error {
		t = Tally{} // the write may start again
		return l.Scan(ctx, files, func(fit []Row) error {
			t.Add(fit)
			for i := range fit {
				finish(&fit[i])
			}
			return emit(fit)
		})
	})
	if err != nil {
		return Tally{}, err
	}
	syncFolder(dir) // or a power cut could keep the removals and lose the rename
	for _, f := range spent {
		if filepath.Dir(f.Path) != parts {
			continue
		}
		// A part that a reader holds on to is only a copy, and the next run here removes it.
		if err := disk.Remove(f.Path); err != nil && !disk.IsPassing(err) {
			return Tally{}, err
		}
	}
	_ = os.Remove(parts) // stays if it holds anything else
	return t, nil
}

// syncFolder does what it can: not every system syncs a folder.
func syncFolder(dir string) {
	if f, err := os.Open(dir); err == nil {
		_ = f.Sync()
		_ = f.Close()
	}
}
