package sim

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"time"

	"github.com/pricelab/pricelab/internal/run/fault"
	"github.com/pricelab/pricelab/internal/run/outdir"
	"github.com/pricelab/pricelab/internal/run/parallel"
	"github.com/pricelab/pricelab/internal/run/store"
	"github.com/pricelab/pricelab/results"
)

// RunOptions say where and how an experiment runs. None of them changes a number,
// unless FitTimeout stops a fit.
type RunOptions struct {
	// Out is the run's folder. Empty means one under "out" that is named after the design.
	Out     string
	Workers int // 0 means every core
	// Shard, unless zero, does one part of the work. Merge joins the parts.
	Shard results.Shard
	// Deadline, unless zero, stops the run with ErrIncomplete.
	Deadline time.Time
	// FitTimeout, unless zero, stops any one simulation, fit or resample that takes
	// longer, and records that. Code that ignores its context is left running.
	FitTimeout time.Duration
	// RetryFailed runs each stored fit that has a failed estimate again, on the same data.
	RetryFailed bool
	// Reuse names the folder of the same or a smaller study, whose fits are copied
	// rather than computed. An estimator whose Revision or Source has changed is computed again.
	// The folder is only read, and need not exist.
	Reuse string
	// Command is recorded in the manifest.
	Command []string
	// Progress and Log, if not nil, are told of fits done and given notes and warnings.
	Progress func(Progress)
	Log      func(string)
}

// Run runs an experiment, or whatever its folder still lacks of it, and returns the results.
//
// Fits are stored every few seconds, so the same call resumes a run that was
// stopped in any way. More replications, cells or estimators extend it; any other
// change is refused. Either way the result is that of one uninterrupted call.
func Run(ctx context.Context, e Experiment, opt RunOptions) (*results.Run, error) {
	if err := outdir.CheckShard(opt.Shard.Index, opt.Shard.Count); err != nil {
		return nil, err
	}
	p, err := newPlan(e)
	if err != nil {
		return nil, err
	}
	if err := p.checkMemory(e.Model.Describe(), opt.Workers, len(p.cells)*e.Reps); err != nil {
		return nil, err
	}
	if err := p.prepare(ctx, opt.Workers); err != nil {
		return nil, err
	}
	if opt.Out == "" {
		opt.Out = defaultFolder(p.design, opt.Shard)
	}
	f, held, err := openFolder(ctx, opt.Out, p.design, opt.Shard, opt.Log)
	if err != nil {
		return nil, err
	}
	defer f.lock.Release()
	j := &job{plan: p, folder: f, options: opt, share: newShare(p.design, opt.Shard), ledger: newLedger(p.design)}
	run, err := j.run(held)
	if err != nil {
		return nil, j.explain(held, err)
	}
	return run, nil
}

// Design checks e as Run would before starting work, and returns it with every default filled in.
func (e Experiment) Design(ctx context.Context) (results.Design, error) {
	p, err := newPlan(e)
	if err != nil {
		return results.Design{}, err
	}
	if err := p.checkMemory(e.Model.Describe(), 1, 1); err != nil {
		return results.Design{}, err
	}
	return p.design, p.prepare(ctx, 0)
}

// A job is one call of Run.
type job struct {
	*plan
	folder  *folder
	options RunOptions
	share   share
	ledger  *ledger
	begun   bool
	done    int // fits that are stored and need no more work
}

func (j *job) run(ctx context.Context) (*results.Run, error) {
	f, m := j.folder, &j.folder.manifest
	if err := j.ledger.read(ctx, f, j.share, j.options.RetryFailed); err != nil {
		return nil, err
	}
	base, err := j.reusable()
	if err != nil {
		return nil, err
	}
	j.schedule()
	if err := f.begin(); err != nil {
		return nil, err
	}
	if err := j.reuse(ctx, base); err != nil {
		return nil, err
	}
	j.schedule()
	j.begun, j.done = true, j.ledger.done
	if j.ledger.retries > 0 {
		f.log("%s: running %d failed fits again", f.dir, j.ledger.retries)
	} else if j.done > 0 {
		f.log("%s: %d of %d fits are already stored", f.dir, j.done, m.Fits.Planned)
	}
	// A run that ends has this among its Warnings, but one that is stopped or a shard shows none.
	if warning := m.OutdatedWarning(f.dir); warning != "" && j.done < m.Fits.Planned {
		f.log("warning: %s", warning)
	}
	finished := make([]int, len(j.cells)) // by cell: replications that earlier rounds covered
	for more := true; more; {
		m.Fits.Planned = j.share.planned(m.Design)
		if j.done < m.Fits.Planned {
			if err := j.round(ctx, finished); err != nil {
				return nil, err
			}
		}
		for i, c := range m.Design.Cells {
			finished[i] = c.Reps
		}
		if more, err = j.extend(ctx); err != nil {
			return nil, err
		}
	}
	if len(m.Builds) > 0 && !results.CurrentBuild().In(m.Builds) {
		// Someone who has just edited an estimator would take these for its new results.
		f.log("warning: nothing was computed: the results in %s come from %s, not from this one", f.dir, describeBuild(m.Builds[0]))
	}
	run, err := f.finish(ctx, nil, true)
	if err == nil && !run.Manifest.Complete {
		err = fmt.Errorf("%s has lost files during the run, and holds %d of %d fits", f.dir, m.Fits.Done, m.Fits.Planned)
	}
	return run, err
}

// schedule plans the first round. With a Target that ends at the first look that
// covers what is stored: the cell must have failed every look before it.
func (j *job) schedule() {
	m := &j.folder.manifest
	if m.Design.Target.MCSE > 0 {
		for i := range m.Design.Cells {
			m.Design.Cells[i].Reps = nextLook(j.ledger.highest[i], m.Design.Reps)
		}
	}
	m.Fits.Planned = j.share.planned(m.Design)
}

// round computes the planned fits that come after finished and are not stored. It goes
// through the cells once for each replication, so that a partial run has some of every cell.
func (j *job) round(ctx context.Context, finished []int) error {
	f, m, opt := j.folder, &j.folder.manifest, j.options
	f.addBuild(results.CurrentBuild())
	m.Command, m.Workers = opt.Command, parallel.Workers(opt.Workers)
	if err := f.writeManifest(); err != nil {
		return err
	}
	var open []int
	from, to := m.Design.Reps, 0 // places among a cell's replications that are ours
	for i, c := range m.Design.Cells {
		if have, want := j.share.count(i, finished[i]), j.share.count(i, c.Reps); want > have {
			open, from, to = append(open, i), min(from, have), max(to, want)
		}
	}

	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	if !opt.Deadline.IsZero() {
		var cancel context.CancelFunc
		ctx, cancel = context.WithDeadline(ctx, opt.Deadline)
		defer cancel()
	}
	parallel.PaceCollector(opt.Workers)
	start, workers, writer := time.Now(), parallel.NewPool(opt.Workers), f.layout.NewWriter(f.dir, stop)
	meter := startMeter(opt.Progress, filepath.Base(f.dir), j.done, m.Fits.Planned)
	save := func(fit []store.Row) {
		writer.Add(fit)
		meter.add(1)
	}
	total, size := (to-from)*len(open), j.batchSize()
	err := workers.Each(ctx, (total+size-1)/size, func(ctx context.Context, b int) error {
		var batch []task
		for i := b * size; i < min((b+1)*size, total); i++ {
			t := task{cell: open[i%len(open)]}
			t.replication = j.share.nth(t.cell, from+i/len(open))
			if t.replication <= finished[t.cell] || t.replication > m.Design.Cells[t.cell].Reps {
				continue
			}
			if t.estimators = j.ledger.lacking(t.cell, t.replication); t.estimators != nil {
				t.fitter = j.fitter(t.cell, t.replication, workers, opt.FitTimeout)
				batch = append(batch, t)
			}
		}
		return j.replicate(ctx, workers, batch, save)
	})
	saved, writeErr := writer.Close()
	meter.stop()
	j.done += saved
	m.Seconds += time.Since(start).Seconds()
	m.Fits.Done = j.done
	switch {
	case writeErr != nil:
		return writeErr
	case j.done == m.Fits.Planned:
		err = nil // the limit came too late to matter
	}
	if outdir.Lost(ctx) != nil {
		return ctx.Err()
	}
	return errors.Join(err, f.writeManifest())
}

// reusable opens the folder that RunOptions.Reuse names, if there is one.
func (j *job) reusable() (*results.Manifest, error) {
	dir := j.options.Reuse
	if dir == "" {
		return nil, nil
	}
	m, err := results.ReadManifest(dir)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, fault.Invalidf("%w", err)
	}
	// An estimator whose code has changed is computed again, so that is no conflict here.
	stored := m.Design
	stored.Sources = j.design.Sources
	if why := j.design.Conflict(stored); why != "" {
		return nil, fault.Invalidf("%s holds another study, so it cannot be reused: %s", dir, why)
	}
	return &m, nil
}

// reuse copies the fits of our share that base has and we lack, unless their method has changed.
func (j *job) reuse(ctx context.Context, base *results.Manifest) error {
	if base == nil {
		return nil
	}
	f := j.folder
	files, _, err := store.List(j.options.Reuse, f.layout.Study, true)
	if err != nil {
		return err
	}
	writer := f.layout.NewWriter(f.dir, func(error) {})
	err = f.layout.Scan(ctx, files, func(fit []store.Row) error {
		r := &fit[0]
		wanted := r.Replication <= j.design.Reps && j.share.owns(r.Cell, r.Replication) && !j.ledger.has(r.Cell, r.Estimator, r.Replication)
		outdated := base.IsOutdated(j.design.Estimators[r.Estimator], j.design)
		if wanted && !outdated && (!j.options.RetryFailed || !store.HasFailure(fit)) {
			j.ledger.mark(r)
			writer.Add(fit)
		}
		return nil
	})
	copied, writeErr := writer.Close()
	for _, b := range base.Builds {
		if copied > 0 {
			f.addBuild(b)
		}
	}
	return errors.Join(err, writeErr)
}

// explain adds to an error what is stored, and how to go on.
func (j *job) explain(ctx context.Context, err error) error {
	if lost := outdir.Lost(ctx); lost != nil {
		return lost
	}
	if errors.Is(err, ErrInvalid) {
		return err
	}
	state := "Nothing stored in " + j.folder.dir + " was harmed"
	if j.begun {
		state = fmt.Sprintf("%d of %d fits are stored in %s", j.done, j.folder.manifest.Fits.Planned, j.folder.dir)
	}
	switch {
	case errors.Is(err, context.DeadlineExceeded):
		return fault.Incompletef("stopped at the time limit. %s. Run the same command again to resume", state)
	case errors.Is(err, context.Canceled):
		return fault.Mark(fmt.Errorf("interrupted. %s. Run the same command again to resume", state), context.Canceled)
	default:
		return fmt.Errorf("%w. %s. Put that right, then run the same command again to resume", err, state)
	}
}
