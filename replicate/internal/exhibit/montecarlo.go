package exhibit

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

// ErrLeftToMerge ends a target that one shard cannot compute alone.
var ErrLeftToMerge = errors.New("left to the merge")

// A RunError is a Monte Carlo's own failure, as opposed to a target's failure to use it.
type RunError struct{ error }

func (e RunError) Unwrap() error { return e.error }

// Run runs a Monte Carlo, or what is still missing of it, in a folder of its own.
// Targets that give the same name share it. In a shard it returns the shard's part.
func (e *Env) Run(ctx context.Context, name string, x sim.Experiment) (*results.Run, error) {
	if e.WholeTargets {
		return nil, ErrLeftToMerge
	}
	if e.Running.Out == "" {
		return nil, errors.New("a Monte Carlo needs a folder: set env.running.Out")
	}
	return Once(ctx, e, RunsFolder+"/"+name, func(ctx context.Context) (*results.Run, error) {
		x.Seed = cmp.Or(x.Seed, e.Seed)
		folder, earlier, err := e.runFolder(ctx, name, x)
		if err != nil {
			return nil, RunError{err}
		}
		opt := e.Running
		opt.Out, opt.Workers = filepath.Join(opt.Out, folder), e.Workers
		bases := append(earlier, e.variants(name, opt.Out)...)
		if opt.Reuse != "" {
			bases = []string{filepath.Join(opt.Reuse, folder)}
		}
		var run *results.Run
		for _, opt.Reuse = range append(bases, "") {
			// A base of another study is refused before any work.
			if run, err = sim.Run(ctx, x, opt); !errors.Is(err, sim.ErrInvalid) {
				break
			}
		}
		if err != nil {
			return nil, RunError{err}
		}
		if builds := run.Manifest.Builds; len(builds) == 1 && builds[0].Binary != results.CurrentBuild().Binary {
			e.Logf("To compute it afresh, remove %s and %s", run.Dir, filepath.Join(e.Running.Out, WorkFolder))
		}
		return run, nil
	})
}

// runFolder returns the Monte Carlo's folder within the replication. If the usual one
// holds another design or an estimator's older method, as an earlier release's may,
// it is left as it is and returned as earlier, for the fits that are still good.
func (e *Env) runFolder(ctx context.Context, name string, x sim.Experiment) (folder string, earlier []string, err error) {
	folder = filepath.Join(RunsFolder, name+e.variant())
	usual := filepath.Join(e.Running.Out, folder)
	stored, err := results.ReadManifest(usual)
	if err != nil {
		return folder, nil, nil // there is none yet, or sim.Run will say what is wrong
	}
	design, err := x.Design(ctx)
	if err != nil {
		return "", nil, err
	}
	outdated := slices.DeleteFunc(slices.Clone(design.Estimators), func(name string) bool { return !stored.IsOutdated(name, design) })
	switch {
	case len(outdated) > 0:
		e.Logf("The method of %s has changed since %s was stored. That folder is kept, and the fits are computed again beside it",
			strings.Join(outdated, ", "), usual)
	case design.Conflict(stored.Design) != "" || design.Reps < stored.Design.Reps:
		e.Logf("%s holds an earlier design of this Monte Carlo. It is kept, and the present one is computed beside it", usual)
	default:
		return folder, nil, nil
	}
	text, err := json.Marshal(design)
	return folder + "." + Digest(string(text)), []string{usual}, err
}

// variant sets runs of other sizes apart, since a run's folder can grow but not shrink.
func (e *Env) variant() string {
	var name strings.Builder
	if e.Full {
		name.WriteString(".full")
	}
	if len(e.N) > 0 {
		name.WriteString(".n")
		if sizes := strings.ReplaceAll(strings.Trim(fmt.Sprint(e.N), "[]"), " ", "-"); len(sizes) < 60 {
			name.WriteString(sizes)
		} else {
			name.WriteString(Digest(sizes))
		}
	}
	if e.Replications > 0 {
		fmt.Fprintf(&name, ".reps%d", e.Replications)
	}
	return name.String()
}

// variants lists this build's runs of the same Monte Carlo at other sizes, the
// largest first. A new folder takes what it can from one of them.
func (e *Env) variants(name, own string) []string {
	if _, err := os.Stat(own); err == nil {
		return nil
	}
	var dirs []string
	most := 0
	for _, dir := range RunFolders(e.Running.Out) {
		if base := filepath.Base(dir); base != name && !strings.HasPrefix(base, name+".") {
			continue
		}
		m, err := results.ReadManifest(dir)
		if err != nil || len(m.Builds) != 1 || m.Builds[0].Binary != results.CurrentBuild().Binary {
			continue
		}
		if dirs = append(dirs, dir); m.Fits.Done > most {
			most, dirs[0], dirs[len(dirs)-1] = m.Fits.Done, dir, dirs[0]
		}
	}
	return dirs
}

// RunFolders lists the folders of a replication's Monte Carlos.
func RunFolders(out string) []string {
	entries, _ := os.ReadDir(filepath.Join(out, RunsFolder)) // there may be none
	var dirs []string
	for _, entry := range entries {
		if entry.IsDir() {
			dirs = append(dirs, filepath.Join(out, RunsFolder, entry.Name()))
		}
	}
	return dirs
}

// Digest returns a short name for some text.
func Digest(text string) string { return fmt.Sprintf("%.6x", sha256.Sum256([]byte(text))) }

// The folders of a replication: its Monte Carlos, and its other finished work.
const (
	RunsFolder = "runs"
	WorkFolder = "work"
)
