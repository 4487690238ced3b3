package replicate

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/pricelab/pricelab/internal/machine"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

var errLeftToMerge = errors.New("left to the merge")

// A runError is a Monte Carlo's own failure, as opposed to a target's failure to use it.
type runError struct{ error }

func (e runError) Unwrap() error { return e.error }

// run runs a Monte Carlo, or what is still missing of it, in a folder of its own.
// Targets that give the same name share it. In a shard it returns the shard's part.
func (e *env) run(ctx context.Context, name string, x sim.Experiment) (*results.Run, error) {
	if e.wholeTargets {
		return nil, errLeftToMerge
	}
	if e.running.Out == "" {
		return nil, errors.New("a Monte Carlo needs a folder: set env.running.Out")
	}
	return once(ctx, e, runsFolder+"/"+name, func(ctx context.Context) (*results.Run, error) {
		x.Seed = cmp.Or(x.Seed, e.Seed)
		opt, folder := e.running, filepath.Join(runsFolder, name+e.variant())
		opt.Out, opt.Workers = filepath.Join(opt.Out, folder), e.Workers
		bases := e.variants(name, opt.Out)
		if opt.Reuse != "" {
			bases = []string{filepath.Join(opt.Reuse, folder)}
		}
		var run *results.Run
		var err error
		for _, opt.Reuse = range append(bases, "") {
			// A base of another study is refused before any work.
			if run, err = sim.Run(ctx, x, opt); !errors.Is(err, sim.ErrInvalid) {
				break
			}
		}
		if err != nil {
			return nil, runError{err}
		}
		if builds := run.Manifest.Builds; len(builds) == 1 && builds[0].Binary != machine.Build().Binary {
			e.logf("To compute it afresh, remove %s and %s", run.Dir, filepath.Join(e.running.Out, workFolder))
		}
		return run, nil
	})
}

// variant sets runs of other sizes apart, since a run's folder can grow but not shrink.
func (e *env) variant() string {
	var name strings.Builder
	if e.Full {
		name.WriteString(".full")
	}
	if len(e.n) > 0 {
		name.WriteString(".n")
		if sizes := strings.ReplaceAll(strings.Trim(fmt.Sprint(e.n), "[]"), " ", "-"); len(sizes) < 60 {
			name.WriteString(sizes)
		} else {
			name.WriteString(digest(sizes))
		}
	}
	if e.replications > 0 {
		fmt.Fprintf(&name, ".reps%d", e.replications)
	}
	return name.String()
}

// variants lists this build's runs of the same Monte Carlo at other sizes, the
// largest first. A new folder takes what it can from one of them.
func (e *env) variants(name, own string) []string {
	if _, err := os.Stat(own); err == nil {
		return nil
	}
	var dirs []string
	most := 0
	for _, dir := range runFolders(e.running.Out) {
		if base := filepath.Base(dir); base != name && !strings.HasPrefix(base, name+".") {
			continue
		}
		m, err := results.ReadManifest(dir)
		if err != nil || len(m.Builds) != 1 || m.Builds[0].Binary != machine.Build().Binary {
			continue
		}
		if dirs = append(dirs, dir); m.Fits.Done > most {
			most, dirs[0], dirs[len(dirs)-1] = m.Fits.Done, dir, dirs[0]
		}
	}
	return dirs
}

func runFolders(out string) []string {
	entries, _ := os.ReadDir(filepath.Join(out, runsFolder)) // there may be none
	var dirs []string
	for _, entry := range entries {
		if entry.IsDir() {
			dirs = append(dirs, filepath.Join(out, runsFolder, entry.Name()))
		}
	}
	return dirs
}
