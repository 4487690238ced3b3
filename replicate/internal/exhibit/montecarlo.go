package exhibit

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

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
		opt, folder := e.Running, filepath.Join(RunsFolder, name+e.variant())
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
			return nil, RunError{err}
		}
		if builds := run.Manifest.Builds; len(builds) == 1 && builds[0].Binary != results.CurrentBuild().Binary {
			e.Logf("To compute it afresh, remove %s and %s", run.Dir, filepath.Join(e.Running.Out, WorkFolder))
		}
		return run, nil
	})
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

func Digest(text string) string { return fmt.Sprintf("%.6x", sha256.Sum256([]byte(text))) }

// The folders of a replication: its Monte Carlos, and its other finished work.
const (
	RunsFolder = "runs"
	WorkFolder = "work"
)
