package cli

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/pricelab/pricelab/internal/run/fault"
	"github.com/pricelab/pricelab/internal/run/outdir"
	"github.com/pricelab/pricelab/internal/run/slurm"
	"github.com/pricelab/pricelab/internal/run/store"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

func init() { register(newSubmit) }

const (
	// maxShards is the largest job array that Slurm can be set to allow.
	maxShards   = 4_000_000
	maxRequeues = 10_000
)

// A submission is the command that submit is to send.
type submission struct {
	words []string // the command and its arguments, without flags
	out   string
	retry bool
	// mostShards, unless zero, is the number of shards that can have any work.
	mostShards int
	files      map[string][]byte // to save beside the scripts
	// finished reports whether a folder needs no more work. Its error says that the
	// folder belongs to another study.
	finished func(dir string) (bool, error)
}

type submitCommand struct {
	*app
	own                              *pflag.FlagSet
	shards, cpus, parallel, requeues int
	partition, account, time, memory string
	sbatch                           []string
	dryRun                           bool
}

func newSubmit(a *app) *cobra.Command {
	run := &runCommand{app: a}
	cmd := newSubmitOf(a, run.command(), run.submission)
	cmd.Use, cmd.Short = "submit [run] MODEL|FILE.toml --shards N --out DIR", "Send run or replicate to a Slurm cluster"
	cmd.Args = cobra.RangeArgs(1, 2)
	cmd.Example = `  pricelab submit clearinghouse --reps 10000 --shards 50 --cpus 4 --time 2:00:00 --mem 2G --out out/study
  pricelab submit experiment.toml --shards 20 --partition short --out out/study --dry-run
  pricelab submit replicate --full --shards 16 --out out/full`

	replication := &replicateCommand{app: a}
	sub := newSubmitOf(a, replication.command(), replication.submission)
	sub.Short, sub.Args = "Send replicate to a Slurm cluster", cobra.ArbitraryArgs
	sub.Example = "  pricelab submit replicate --full --shards 16 --cpus 4 --out out/full"
	cmd.AddCommand(sub)
	return cmd
}

// newSubmitOf turns cmd into one that takes the same flags, and sends them to the cluster.
func newSubmitOf(a *app, cmd *cobra.Command, prepare func(*cobra.Command, []string) (submission, error)) *cobra.Command {
	s := &submitCommand{app: a, own: pflag.NewFlagSet("slurm", pflag.ContinueOnError), cpus: 1, requeues: 20}
	s.own.Var(limited{count{&s.shards, 1}, maxShards}, "shards",
		"tasks to split the work into (default: as last submitted to --out)")
	s.own.Var(limited{count{&s.cpus, 1}, sim.MaxWorkers}, "cpus", "CPUs of each task, and so its workers")
	s.own.Var(limited{count{&s.parallel, 1}, maxShards}, "parallel", "most tasks to run at once (default: no limit)")
	s.own.Var(limited{count{&s.requeues, 0}, maxRequeues}, "requeues",
		"times that a task requeues itself at its time limit")
	s.own.StringVar(&s.partition, "partition", "", "Slurm partition")
	s.own.StringVar(&s.account, "account", "", "Slurm account")
	s.own.StringVar(&s.time, "time", "", "time limit of each task, as Slurm writes it: minutes, H:MM:SS or D-HH")
	s.own.StringVar(&s.memory, "mem", "", "memory of each task, such as 2G")
	s.own.StringArrayVar(&s.sbatch, "sbatch", nil, "any other `option` for sbatch, such as --sbatch=--qos=long; repeatable")
	s.own.BoolVar(&s.dryRun, "dry-run", false, "print the sbatch commands and scripts, and change nothing")
	flags := cmd.Flags()
	flags.AddFlagSet(s.own)
	flags.SetNormalizeFunc(func(_ *pflag.FlagSet, name string) pflag.NormalizedName {
		if alias, ok := map[string]string{"memory": "mem", "cpus-per-task": "cpus"}[name]; ok {
			name = alias
		}
		return pflag.NormalizedName(name)
	})
	for _, name := range []string{"shard", "workers", "format"} {
		flags.Lookup(name).Hidden = true
	}
	flags.Lookup("out").Usage = "`folder` for the results, on a file system that the nodes share"
	cmd.Long = `Send run or replicate to a Slurm cluster: a job array of shards, then a job that merges them.

A task that is requeued, or nears its time limit, resumes. Submitting again runs only
what is missing. Follow the jobs with pricelab status DIR.`
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if flags.Changed("shard") || flags.Changed("workers") {
			return fault.Invalidf("submit sets each task's --shard and --workers itself: give --shards and --cpus")
		}
		what, err := prepare(cmd, args)
		if err != nil {
			return err
		}
		return s.send(cmd, what)
	}
	return cmd
}

func (r *replicateCommand) submission(_ *cobra.Command, targets []string) (submission, error) {
	request, err := r.request(targets)
	if err == nil {
		err = request.Check()
	}
	return submission{words: append([]string{"replicate"}, targets...), out: r.out, retry: r.running.retryFailed, finished: request.Finished}, err
}

// needsWork trusts a manifest's word only as far as the files bear it out.
func (what submission) needsWork(ctx context.Context, dir string) (bool, error) {
	if finished, err := what.finished(dir); err != nil || !finished {
		return true, err
	}
	state, err := inspect(ctx, dir)
	return !state.complete || what.retry && state.Failed > 0, err
}

// hasFreshReport is false if a merge was stopped between storing the results and reporting them.
func hasFreshReport(dir string) bool {
	manifest, errA := os.Stat(filepath.Join(dir, store.ManifestName))
	report, errB := os.Stat(filepath.Join(dir, "report.html"))
	return errA == nil && errB == nil && !report.ModTime().Before(manifest.ModTime())
}

func (s *submitCommand) send(cmd *cobra.Command, what submission) error {
	ctx := cmd.Context()
	study, err := s.study(cmd, what)
	if err != nil {
		return err
	}
	if needed, err := what.needsWork(ctx, what.out); err != nil {
		return err
	} else if !needed && hasFreshReport(what.out) {
		s.notef("%s is complete: there is nothing to submit", what.out)
		return nil
	}
	var missing []int
	for i := 1; i <= study.Shards; i++ {
		if needed, err := what.needsWork(ctx, slurm.ShardFolder(what.out, i, study.Shards)); err != nil {
			return err
		} else if needed {
			missing = append(missing, i)
		}
	}
	if s.dryRun {
		return study.Describe(ctx, s.stdout, missing)
	}
	record, err := study.Submit(ctx, missing, what.files)
	if _, queued := errors.AsType[slurm.QueuedError](err); queued {
		return fault.Invalid(err)
	} else if err != nil {
		return err
	}
	jobs := results.Table{Columns: []string{"job", "runs"}}
	for _, a := range record.Arrays {
		shards := slices.Clone(a.Tasks)
		for i := range shards {
			shards[i] += a.Offset
		}
		jobs.Add(a.Job, "shards "+outdir.Ranges(shards)+" of "+strconv.Itoa(study.Shards))
	}
	jobs.Add(record.Merge, "merge")
	if record.Cluster != "" {
		jobs.Notes = append(jobs.Notes, "They are on the cluster "+record.Cluster+".")
	}
	defer s.notef("Follow them with: %s", commandLine([]string{"pricelab", "status", what.out}))
	return jobs.Write(s.stdout, results.Text)
}

func (s *submitCommand) study(cmd *cobra.Command, what submission) (slurm.Study, error) {
	study := slurm.Study{Args: what.words, Shards: s.shards, Parallel: s.parallel, Requeues: s.requeues}
	if what.out == "" {
		return study, fault.Invalidf("submit needs --out, a folder that the nodes share")
	}
	if study.Shards == 0 {
		last, _ := slurm.ReadRecord(what.out) // without one there is no default
		study.Shards = last.Shards
	}
	if study.Shards < 1 {
		return study, fault.Invalidf("submit needs --shards, the number of tasks, from 1 to %d", maxShards)
	}
	if what.mostShards > 0 && study.Shards > what.mostShards {
		return study, fault.Invalidf("with --target-mcse a shard takes whole cells, and there are %d: ask for no more --shards than that, and for more --cpus", what.mostShards)
	}
	var errs [4]error
	study.Program, errs[0] = os.Executable()
	study.Dir, errs[1] = os.Getwd()
	study.Out, errs[2] = filepath.Abs(what.out)
	if filepath.Separator == '/' && strings.Contains(study.Out, `\`) {
		return study, fault.Invalidf("Slurm cannot write logs under %s, as the path has a backslash: choose another --out", study.Out)
	}
	errs[3] = cmd.Flags().ParseAll(s.args, func(flag *pflag.Flag, value string) error {
		if s.own.Lookup(flag.Name) == nil && flag.Name != "out" {
			study.Args = append(study.Args, "--"+flag.Name+"="+value)
		}
		return nil
	})
	if !cmd.Flags().Changed("reuse") {
		// Whatever an earlier run or merge left in --out is not computed again.
		study.Args = append(study.Args, "--reuse="+study.Out)
	}
	study.Options = []string{"--cpus-per-task=" + strconv.Itoa(s.cpus)}
	for _, o := range [][2]string{{"partition", s.partition}, {"account", s.account}, {"time", s.time}, {"mem", s.memory}} {
		if o[1] != "" {
			study.Options = append(study.Options, "--"+o[0]+"="+o[1])
		}
	}
	for _, option := range s.sbatch {
		if len(option) < 2 || option[0] != '-' {
			return study, fault.Invalidf("--sbatch takes one option with its value, such as --sbatch=--qos=long, not %q", option)
		}
	}
	study.Options = append(study.Options, s.sbatch...)
	return study, errors.Join(errs[:]...)
}
