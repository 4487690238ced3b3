package results

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"sync"

	"github.com/pricelab/pricelab/internal/run/outdir"
	"github.com/pricelab/pricelab/internal/run/store"
	"github.com/pricelab/pricelab/internal/run/warp"
)

// A Row is one estimate in one replication. A missing number is NaN.
type Row struct {
	Cell        int // a place in Design.Cells
	Replication int // from 1
	Estimator   string
	// Parameter is empty in the one row of a fit that failed before its estimands were known.
	Parameter string

	Truth, Estimate, SE, Lower, Upper float64

	Status           Status
	Message, Warning string
	Seconds          float64 // of the whole fit, with its bootstrap

	ResamplesOK, ResamplesFailed int

	warp *warp.Spread
}

// A Run reads a run folder as it stood when it was opened. It is safe for concurrent use.
type Run struct {
	Dir string
	// Manifest's counts are those of the rows that exist, whatever the file claims.
	Manifest Manifest
	// Warnings name damaged files, outdated estimators, and builds or CPUs that differ.
	Warnings []string

	layout *store.Layout
	files  []store.File

	mu      sync.Mutex
	warp    warp.Pooled
	summary *Summary
}

// ReadManifest reads only a folder's manifest.json. If there is none, the error
// wraps fs.ErrNotExist.
func ReadManifest(dir string) (Manifest, error) {
	var m Manifest
	err := outdir.Kind{Name: "run", Format: store.Format}.Read(dir, &m, func() error {
		if m.Format < 1 || len(m.Design.Cells) == 0 || len(m.Design.Estimators) == 0 || m.Shard.Index > m.Shard.Count || m.Shard.Index < 0 {
			return errors.New("it has no valid design")
		}
		return nil
	})
	if errors.Is(err, fs.ErrNotExist) {
		err = fmt.Errorf("%s is not the folder of a run (%s: %w)", dir, store.ManifestName, fs.ErrNotExist)
	}
	if err != nil {
		return Manifest{}, err
	}
	return m, nil
}

// Open reads the folder of a run, finished or not. It changes nothing there.
func Open(dir string) (*Run, error) {
	r, err := openRun(dir)
	for try := 0; try < 3 && errors.Is(err, store.ErrChanged); try++ {
		r, err = openRun(dir)
	}
	return r, err
}

func openRun(dir string) (*Run, error) {
	m, err := ReadManifest(dir)
	if err != nil {
		return nil, err
	}
	r := &Run{Dir: dir, Manifest: m}
	if r.layout, err = store.NewLayout(m.Design); err != nil {
		return nil, err
	}
	var damaged []store.Damage
	if r.files, damaged, err = store.List(dir, r.layout.Study, true); err != nil {
		return nil, err
	}
	for _, d := range damaged {
		r.Warnings = append(r.Warnings, d.Error()+", and is left out: the command that made it will compute it again")
	}
	if warning := m.OutdatedWarning(dir); warning != "" {
		r.Warnings = append(r.Warnings, warning)
	}
	if n := len(m.Builds); n > 1 {
		r.Warnings = append(r.Warnings, fmt.Sprintf("%d different builds or CPUs computed these results (see %s), so a fresh run may differ",
			n, filepath.Join(dir, store.ManifestName)))
	}
	if m.Complete && len(r.files) == 1 && r.files[0].Rows == m.Rows {
		return r, nil
	}
	t, err := r.layout.Count(context.Background(), r.files)
	if err != nil {
		return nil, err
	}
	r.Manifest.Fits.Done, r.Manifest.Fits.Failed, r.Manifest.Rows, r.Manifest.FitSeconds = t.Fits, t.Failed, t.Rows, t.Seconds
	r.Manifest.Complete = m.Complete && t.Fits >= m.Fits.Planned
	return r, nil
}

// Rows calls visit with each row, in order of replication, cell and estimator.
// It holds only a few in memory.
func (r *Run) Rows(ctx context.Context, visit func(Row) error) error {
	r.mu.Lock()
	err := r.poolWarp(ctx)
	r.mu.Unlock()
	if err != nil {
		return err
	}
	return r.rows(ctx, visit)
}

func (r *Run) poolWarp(ctx context.Context) (err error) {
	if r.warp == nil && r.layout.Warp {
		r.warp, err = warp.Read(ctx, r.layout, r.files)
	}
	return err
}

func (r *Run) rows(ctx context.Context, visit func(Row) error) error {
	return r.layout.Scan(ctx, r.files, func(fit []store.Row) error {
		for i := range fit {
			s := &fit[i]
			spread := r.warp.Fill(s)
			err := visit(Row{
				Cell: s.Cell, Replication: s.Replication, Estimator: r.layout.Estimators[s.Estimator], Parameter: s.Parameter,
				Truth: s.Truth, Estimate: s.Estimate, SE: s.SE, Lower: s.Lower, Upper: s.Upper,
				Status: Status(s.Status), Message: s.Message, Warning: s.Warning, Seconds: s.Seconds,
				ResamplesOK: s.ResamplesOK, ResamplesFailed: s.ResamplesFailed, warp: spread,
			})
			if err != nil {
				return err
			}
		}
		return nil
	})
}

// Summary returns the run's performance measures. It computes them once, so
// callers must not change them.
func (r *Run) Summary(ctx context.Context) (*Summary, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.summary != nil {
		return r.summary, nil
	}
	if err := r.poolWarp(ctx); err != nil {
		return nil, err
	}
	s, err := Summarize(ctx, r.Manifest.Design, r.rows)
	if err != nil {
		return nil, err
	}
	s.Partial, r.summary = r.Manifest.partial(), s
	return s, nil
}

// partial says how the stored results fall short of the design, or is empty.
func (m Manifest) partial() string {
	switch {
	case m.Shard.Count > 1:
		return fmt.Sprintf("shard %v alone, with %d of its %d fits", m.Shard, m.Fits.Done, m.Fits.Planned)
	case m.Fits.Done < m.Fits.Planned:
		return fmt.Sprintf("%d of %d fits", m.Fits.Done, m.Fits.Planned)
	case !m.Complete && m.Design.Target.MCSE > 0:
		return fmt.Sprintf("%d fits, stopped before the target precision was confirmed", m.Fits.Done)
	}
	return ""
}
