package cli

import (
	"cmp"
	"context"

	"github.com/spf13/cobra"

	"github.com/pricelab/pricelab/internal/run/fault"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

func init() { register(newRun) }

type runCommand struct {
	*app
	experimentFlags
	running runFlags
	timed   bool
}

func newRun(a *app) *cobra.Command { return (&runCommand{app: a}).command() }

func (r *runCommand) command() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "run MODEL|FILE.toml",
		Short: "Run a Monte Carlo experiment, and print its summary",
		Long: `Run a Monte Carlo experiment, and print its summary.

A comma list in --n or --set makes a factor of the design. Flags override a file,
which can also list cells, and name your own estimators and simulator: see pricelab init.
Results are stored as they come. The same command on the same --out resumes, and one
with more replications, cells or estimators computes only what is new.`,
		Example: `  pricelab run clearinghouse --n 300,1229,5000 --estimators naive,two-step,mle --reps 200 --out out/sweep
  pricelab run clearinghouse --set fee=2,4 --estimators two-step --warp --reps 1000
  pricelab run clearinghouse --estimators mle --target-mcse bias:cost=0.05
  pricelab run clearinghouse --from out/prices
  pricelab run experiment.toml --shard 2/8 --out out/shard-2`,
		Args:              cobra.ExactArgs(1),
		ValidArgsFunction: completeExperiment,
		RunE:              func(cmd *cobra.Command, args []string) error { return r.run(cmd, args[0]) },
	}
	r.experimentFlags.register(cmd)
	r.running.register(cmd)
	r.add(cmd, "brief")
	cmd.Flags().BoolVar(&r.timed, "seconds", false, timeUsage)
	return cmd
}

func completeExperiment(cmd *cobra.Command, args []string, typed string) ([]cobra.Completion, cobra.ShellCompDirective) {
	names, _ := completeModel(cmd, args, typed)
	return names, cobra.ShellCompDirectiveDefault
}

// checkedExperiment is the experiment, once each of a file's scripts has loaded.
func (r *runCommand) checkedExperiment(cmd *cobra.Command, name string) (sim.Experiment, *subject, error) {
	e, s, err := r.experiment(r.app, cmd, name)
	if err != nil {
		return e, s, err
	}
	if len(e.Estimators) == 0 {
		return e, s, fault.Invalidf("%s has no estimators, so there is no experiment to run: add an [[estimator]]", name)
	}
	return e, s, s.code.check(cmd.Context(), true, e.Estimators)
}

func (r *runCommand) run(cmd *cobra.Command, subject string) error {
	e, _, err := r.checkedExperiment(cmd, subject)
	if err != nil {
		return err
	}
	run, err := sim.Run(cmd.Context(), e, r.running.options(r.app, r.out, r.workers))
	if err != nil {
		return err
	}
	if m := run.Manifest; m.Shard.Count > 0 {
		r.notef("shard %v is done: %d fits are in %s. When all are, join them with: pricelab merge DIR... --out DIR", m.Shard, m.Fits.Done, run.Dir)
		return nil
	}
	return r.conclude(cmd.Context(), run, r.commonFlags, r.timed)
}

// conclude prints a run's summary, and builds its report.
func (a *app) conclude(ctx context.Context, run *results.Run, output commonFlags, timed bool) error {
	summary, err := run.Summary(ctx)
	if err != nil {
		return err
	}
	if timed {
		summary = summary.Timed()
	}
	err = a.printSummary(summary, summary.Wide(), output)
	a.warn(run.Warnings...)
	if err != nil {
		return err
	}
	if fits := run.Manifest.Fits; fits.Failed > 0 {
		replay := []string{"pricelab", "replay", run.Dir}
		if d := run.Manifest.Design; len(d.Sources) > 0 || !d.ModelSource.IsZero() {
			replay = append(replay, "--experiment", cmp.Or(a.experimentPath, "FILE.toml"))
		}
		a.notef("%d of %d fits have a failed estimate. Look into one with: %s", fits.Failed, fits.Done, commandLine(replay))
	}
	doc, err := run.Report(ctx)
	if err != nil {
		return err
	}
	path, err := results.Publish(run.Dir, doc)
	if err == nil {
		a.notef("report: %s", path)
	}
	return err
}
