package replicate

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/pricelab/pricelab/internal/run/fault"
	"github.com/pricelab/pricelab/internal/run/outdir"
	"github.com/pricelab/pricelab/internal/run/parallel"
	"github.com/pricelab/pricelab/internal/run/store"
	"github.com/pricelab/pricelab/replicate/internal/exhibit"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

// A job is one call of Run.
type job struct {
	targetSet
	*folder
	chosen []exhibit.Target
	// env serves the targets that this process computes whole. In a shard, parts
	// serves those that every shard works on; it stores nothing but their fits.
	env, parts *exhibit.Env
	quiet      bool
	headline   func(results.Section)

	mu       sync.Mutex
	finished int
	failures []error
}

func (c targetSet) newJob(f *folder, chosen []exhibit.Target, s settings, opt sim.RunOptions) *job {
	newEnv := func(readOnly bool) *exhibit.Env {
		e := &exhibit.Env{
			Full: s.Full, Data: s.Data, DataOptions: s.DataOptions, Seed: s.Seed, Workers: cmp.Or(opt.Workers, runtime.GOMAXPROCS(0)),
			N: s.N, Replications: s.Reps, Running: opt,
		}
		own := filepath.Join(exhibit.WorkFolder, exhibit.Digest(results.CurrentBuild().Binary+s.String()))
		e.Work = &exhibit.Workshop{Dir: filepath.Join(f.dir, own), ReadOnly: readOnly, Warn: func(text string) { e.Logf("warning: %s", text) }}
		if opt.Reuse != "" {
			e.Work.Other = filepath.Join(opt.Reuse, own)
		}
		return e
	}
	j := &job{targetSet: c, folder: f, chosen: chosen, env: newEnv(false), parts: newEnv(true)}
	j.env.WholeTargets, f.Settings = opt.Shard.Count > 0, s
	return j
}

// begin records what is asked for, so that a killed run is known to be unfinished.
func (j *job) begin() error {
	build := results.CurrentBuild()
	if builds := withBuild(j.Builds, build); len(builds) > len(j.Builds) {
		if len(j.Builds) > 0 {
			j.env.Logf("warning: %s was begun by build %s on CPU %s, and goes on with %s on %s. Both are recorded; a new build computes each target again from the stored fits",
				j.dir, j.Builds[0].Version, j.Builds[0].CPU, build.Version, build.CPU)
		}
		j.Builds = builds
	}
	j.Chosen, j.Complete, j.Workers = nil, false, j.env.Workers
	for _, t := range j.chosen {
		j.Chosen = append(j.Chosen, t.Name)
		j.Targets[t.Name] = entry{Work: filepath.Base(j.env.Work.Dir), Command: j.env.Running.Command}
	}
	if err := j.save(); err != nil {
		return err
	}
	store.Tidy(j.dir)
	if slices.ContainsFunc(exhibit.RunFolders(j.dir), hasLostFits) {
		// Without its record a target runs its Monte Carlo again, which computes only what was lost.
		for _, t := range j.chosen {
			if t.MonteCarlo {
				_ = os.Remove(filepath.Join(j.env.Work.Dir, exhibit.PieceFile(recordName(t.Name)))) // there may be none
			}
		}
	}
	return nil
}

// hasLostFits reports whether a finished run's files have since been damaged or removed.
func hasLostFits(dir string) bool {
	if m, err := results.ReadManifest(dir); err != nil || !m.Complete {
		return false
	}
	run, err := results.Open(dir)
	return err != nil || !run.Manifest.Complete
}

func (j *job) finish(ctx context.Context) (*Result, error) {
	work, start := ctx, time.Now()
	if deadline := j.env.Running.Deadline; !deadline.IsZero() {
		var cancel context.CancelFunc
		work, cancel = context.WithDeadline(ctx, deadline)
		defer cancel()
	}
	j.computeAll(work)
	if lost := outdir.Lost(ctx); lost != nil {
		return nil, lost
	}
	j.Seconds += time.Since(start).Seconds()
	j.Complete = j.finished == len(j.chosen)
	problem := j.problem(ctx)
	if err := j.save(); err != nil || j.Shard.Count > 0 || ctx.Err() != nil {
		return nil, errors.Join(problem, err)
	}
	result, err := j.targetSet.publish(j.dir, j.manifest)
	return result, errors.Join(problem, err)
}

// computeAll starts with the targets that lead. It then takes each model's others in turn,
// since they share work, and the models side by side, so that one's serial steps leave no core idle.
func (j *job) computeAll(ctx context.Context) {
	var models []string
	byModel := map[string][]exhibit.Target{}
	for _, t := range j.chosen {
		if t.Leads {
			j.computeInTurn(ctx, t)
			j.announce(t)
			continue
		}
		if byModel[t.Model] == nil {
			models = append(models, t.Model)
		}
		byModel[t.Model] = append(byModel[t.Model], t)
	}
	j.showTargets(false)
	defer j.showTargets(true)
	var lanes errgroup.Group
	lanes.SetLimit(j.env.Workers)
	if j.env.Full {
		lanes.SetLimit(1) // at the papers' sizes one model can take all the memory that we promise to use
	}
	for _, model := range models {
		lanes.Go(func() error {
			j.computeInTurn(ctx, byModel[model]...)
			j.env.Forget(model + "/") // what only this model's targets share can be large
			return nil
		})
	}
	_ = lanes.Wait() // note keeps the failures
}

func (j *job) computeInTurn(ctx context.Context, targets ...exhibit.Target) {
	for _, t := range targets {
		if ctx.Err() == nil {
			start := time.Now()
			said, err := j.compute(ctx, t)
			j.note(ctx, t, said, time.Since(start), err)
		}
	}
}

// announce passes on a finished target's headline.
func (j *job) announce(t exhibit.Target) {
	r, found := exhibit.Find[record](j.env.Work, recordName(t.Name))
	if found && j.headline != nil && r.Headline.Title != "" && j.Targets[t.Name].Failure == "" {
		j.headline(r.Headline)
	}
}

// compute does this process's share of a target, and says what came of it.
func (j *job) compute(ctx context.Context, t exhibit.Target) (string, error) {
	sharded := j.Shard.Count > 0
	// With RetryFailed the fits behind a stored target may change.
	if !j.env.Running.RetryFailed || !t.MonteCarlo {
		if r, ok := exhibit.Find[record](j.env.Work, recordName(t.Name)); ok {
			return scoreOf(r).String() + ", already stored", nil
		}
	}
	switch {
	case sharded && t.MonteCarlo:
		// What a target makes of one shard's fits is of no use, and may well be an error.
		_, err := guarded(ctx, t, j.parts)
		if _, own := errors.AsType[exhibit.RunError](err); !own {
			err = ctx.Err()
		}
		return "this shard's fits are stored", err
	case sharded && j.owner(t) != j.Shard.Index:
		return "", nil
	}
	o, err := guarded(ctx, t, j.env)
	if errors.Is(err, exhibit.ErrLeftToMerge) {
		return exhibit.ErrLeftToMerge.Error(), nil
	}
	if err = cmp.Or(ctx.Err(), err); err != nil {
		return "", err
	}
	r, err := newRecord(t, o)
	if err != nil {
		return "", err
	}
	r.Settings, r.Build = j.Settings, results.CurrentBuild()
	_, err = exhibit.Put(j.env.Work, recordName(t.Name), r)
	return scoreOf(r).String(), err
}

// owner deals whole papers to the shards, since a paper's targets share work.
func (j *job) owner(t exhibit.Target) int {
	var papers []string
	for _, other := range j.chosen {
		if !other.MonteCarlo && !slices.Contains(papers, other.Paper) {
			papers = append(papers, other.Paper)
		}
	}
	return slices.Index(papers, t.Paper)%j.Shard.Count + 1
}

func guarded(ctx context.Context, t exhibit.Target, e *exhibit.Env) (o exhibit.Outcome, err error) {
	// ForEach turns a panic into an error.
	err = parallel.ForEach(ctx, 1, 1, func(ctx context.Context, _ int) (err error) {
		o, err = t.Compute(ctx, e)
		return err
	})
	return o, err
}

func (j *job) note(ctx context.Context, t exhibit.Target, said string, took time.Duration, err error) {
	j.mu.Lock()
	defer j.mu.Unlock()
	switch {
	case err == nil:
		j.finished++
	case ctx.Err() != nil, errors.Is(err, sim.ErrIncomplete):
		return
	default:
		if t.ReadsData && j.Settings.Data != "" {
			err = fault.Invalidf("%w", err)
		}
		failed := j.Targets[t.Name]
		failed.Failure = err.Error()
		j.Targets[t.Name], said = failed, "FAILED: "+failed.Failure
		j.failures = append(j.failures, fmt.Errorf("%s failed: %w", t.Name, err))
	}
	if said != "" && (err != nil || !j.quiet) {
		j.env.Logf("[%d/%d] %s: %s (%.1f s)", j.finished+len(j.failures), len(j.chosen), t.Name, said, took.Seconds())
	}
	if !t.Leads { // a bar that stayed on the screen would be drawn over the headline
		j.showTargets(false)
	}
}

// showTargets claims no time left: targets differ too much in cost.
func (j *job) showTargets(ended bool) {
	done := j.finished + len(j.failures)
	j.env.Show(sim.Progress{Name: "targets", Done: done, Stored: done, Total: len(j.chosen), Ended: ended})
}

func (j *job) problem(ctx context.Context) error {
	slices.SortFunc(j.failures, func(a, b error) int { return strings.Compare(a.Error(), b.Error()) })
	state := fmt.Sprintf("%d of %d targets are stored in %s", j.finished, len(j.chosen), j.dir)
	const resume = "with what was done of the others. Run the same command again to resume"
	var last error
	switch {
	case j.Complete:
		return nil
	case j.finished+len(j.failures) == len(j.chosen):
		last = fmt.Errorf("%s. The same command tries the others again", state)
	case errors.Is(ctx.Err(), context.Canceled):
		last = fault.Mark(fmt.Errorf("interrupted. %s, %s", state, resume), context.Canceled)
	default:
		last = fault.Incompletef("stopped at the time limit. %s, %s", state, resume)
	}
	return errors.Join(append(j.failures, last)...)
}
