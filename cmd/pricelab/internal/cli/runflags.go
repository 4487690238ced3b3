package cli

import (
	"errors"
	"os"
	"strconv"
	"time"

	"github.com/spf13/cobra"

	"github.com/pricelab/pricelab/cmd/pricelab/internal/progress"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

// defaultFitTimeout is far above any healthy fit, so that it catches only those that hang.
const defaultFitTimeout = time.Hour

// runFlags control a long run, and never change what a finished fit gives.
type runFlags struct {
	shard               shardFlag
	maxTime, fitTimeout time.Duration
	retryFailed         bool
	reuse               string
	// quiet is no flag of its own: --brief sets it.
	quiet bool
}

func (r *runFlags) register(cmd *cobra.Command) {
	flags := cmd.Flags()
	r.fitTimeout = defaultFitTimeout
	flags.Var(&r.shard, "shard", "do only part I of N, counting from 1; join the parts with merge")
	flags.Var(span{&r.maxTime}, "max-time", "stop after so long, such as 90s or 2h30m, and exit 3; the same command resumes")
	flags.Var(span{&r.fitTimeout}, "fit-timeout", "record any one fit or resample that takes longer as timed-out; 0 for no limit")
	flags.BoolVar(&r.retryFailed, "retry-failed", false, "run the stored fits that failed again, on the same data")
	flags.Var(existingFolder{&r.reuse}, "reuse", "copy fits from this `folder` of the same or a smaller study, rather than compute them")
}

// options starts the clock of --max-time, so call it once.
func (r *runFlags) options(a *app, out string, workers int) sim.RunOptions {
	display := progress.New(a.stderr)
	if r.quiet {
		display.FirstLine = 2 * time.Minute
	}
	opt := sim.RunOptions{
		Out: out, Workers: workers, Shard: results.Shard{Index: r.shard.index, Count: r.shard.count},
		FitTimeout: r.fitTimeout, RetryFailed: r.retryFailed, Reuse: r.reuse,
		Command: append([]string{"pricelab"}, a.args...), Progress: display.Update, Log: display.Log,
	}
	if r.maxTime > 0 {
		opt.Deadline = time.Now().Add(r.maxTime)
	}
	// Not every cluster confines a task to the cores that it was given.
	if cpus, err := strconv.Atoi(os.Getenv("SLURM_CPUS_PER_TASK")); workers == 0 && err == nil {
		opt.Workers = max(cpus, 0)
	}
	return opt
}

// An existingFolder keeps a misspelt name from costing a whole study's time.
type existingFolder struct{ path *string }

func (f existingFolder) Type() string   { return "folder" }
func (f existingFolder) String() string { return *f.path }

func (f existingFolder) Set(text string) error {
	if info, err := os.Stat(text); err != nil || !info.IsDir() {
		return errors.New("there is no such folder")
	}
	*f.path = text
	return nil
}

// A span is a length of time that is not negative.
type span struct{ value *time.Duration }

func (s span) Type() string { return "duration" }

func (s span) String() string {
	if *s.value == 0 {
		return "0"
	}
	return s.value.String()
}

func (s span) Set(text string) error {
	d, err := time.ParseDuration(text)
	if err != nil || d < 0 {
		return errors.New("want a time with its unit, such as 90s, 20m or 2h30m")
	}
	*s.value = d
	return nil
}
