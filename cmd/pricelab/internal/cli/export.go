package cli

import (
	"context"
	"errors"
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/pricelab/pricelab/analysis"
	"github.com/pricelab/pricelab/internal/input/tabular"
	"github.com/pricelab/pricelab/internal/run/fault"
	"github.com/pricelab/pricelab/internal/run/memory"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

func init() { register(newExport) }

type exportCommand struct {
	*app
	experimentFlags
	part           partFlags
	experimentFile string
	fileType       string
	timeout        time.Duration
	latent         bool
	results        bool
	force          bool
}

func newExport(a *app) *cobra.Command {
	x := &exportCommand{app: a, timeout: defaultFitTimeout}
	cmd := &cobra.Command{
		Use:   "export MODEL|FILE.toml|DIR --out FILE|FOLDER",
		Short: "Write a study's samples, or a run's results, for another program",
		Long: `Write a study's samples, exactly those of run, for another program.

The study is given as for run, or as the folder of a run. If --out is a file, the samples are
stacked in it, after columns that say which each is. If it is a folder, each is a file of its
own there, and samples.csv lists them. The true values go in a separate table.

With --results it writes a run's replications to --out, and their summary beside it.

The types of file are ` + strings.Join(tabular.Extensions, ", ") + `.`,
		Example: `  pricelab export clearinghouse --n 300,1229 --reps 100 --out samples.dta
  pricelab export out/sweep --out samples --type parquet
  pricelab export out/sweep --results --out sweep.dta`,
		Args:              cobra.ExactArgs(1),
		ValidArgsFunction: completeExperiment,
		RunE:              func(cmd *cobra.Command, args []string) error { return x.run(cmd, args[0]) },
	}
	x.register(cmd)
	flags := cmd.Flags()
	// These change no sample, but are accepted so that run's command line can be reused.
	for _, name := range []string{
		"bootstrap", "scheme", "interval", "resample-size", "warp", "fix", "reference", "format", "target-mcse",
	} {
		flags.Lookup(name).Hidden = true
	}
	flags.Lookup("out").Usage = "the `file` or folder to write"
	flags.StringVar(&x.fileType, "type", "", "`extension` of the files in a folder, such as dta (default: csv)")
	flags.StringVar(&x.experimentFile, "experiment", "", experimentUsage)
	flags.Var(span{&x.timeout}, "fit-timeout", "stop any one draw that takes longer; 0 for no limit")
	flags.BoolVar(&x.latent, "latent", false, "add the columns that only a simulator knows")
	flags.BoolVar(&x.results, "results", false, "write the run's replications and summary, not its samples")
	flags.BoolVar(&x.force, "force", false, "write over files that are not simulated data, or into a full folder")
	return cmd
}

func (x *exportCommand) run(cmd *cobra.Command, name string) error {
	ctx := cmd.Context()
	if x.out == "" {
		return fault.Invalidf("export needs --out: a file such as samples.dta, or a folder")
	}
	info, err := os.Stat(name)
	isRun := err == nil && info.IsDir() && (isExperimentFile(name) || hasManifest(name))
	switch {
	case !isRun && (x.results || x.experimentFile != ""):
		return fault.Invalidf("--results and --experiment are for the folder of a run, and %s is not one", name)
	case !isRun:
		e, s, err := x.experiment(x.app, cmd, name)
		if err != nil {
			return err
		}
		if e.Target.MCSE > 0 && !cmd.Flags().Changed("reps") {
			return fault.Invalidf("with a target precision the number of samples is not known before the run: " +
				"give --reps, or export the run's folder")
		}
		design, err := sim.SampleDesign(ctx, e)
		if err != nil {
			return err
		}
		return x.samples(ctx, s, design)
	}
	run, err := openRun(name)
	if err != nil {
		return err
	}
	study, err := x.choose(cmd, run)
	if err != nil {
		return err
	}
	if x.results {
		return x.writeResults(ctx, study, run.Manifest.Rows)
	}
	s, err := x.openStored(run, x.experimentFile)
	if err != nil {
		return err
	}
	if change := s.model.Describe().Source.Change(study.Design.ModelSource); change != "" {
		return fault.Invalidf("the samples of %s cannot be drawn again with another simulator", name)
	}
	return x.samples(ctx, s, study.Design)
}

// choose applies --n, --set and --estimators to a stored run, whose design is settled.
func (x *exportCommand) choose(cmd *cobra.Command, run *results.Run) (results.Study, error) {
	var err error
	cmd.Flags().Visit(func(f *pflag.Flag) {
		if strings.Contains(" reps seed from as-file ", " "+f.Name+" ") {
			err = fault.Invalidf("--%s does not apply to the folder of a run: its design is stored", f.Name)
		}
	})
	if err != nil {
		return results.Study{}, err
	}
	x.warn(run.Warnings...)
	x.part.cells = x.commonFlags
	return x.part.apply(cmd.Context(), run.Study())
}

func (x *exportCommand) samples(ctx context.Context, s *subject, design results.Design) error {
	if s.model.Export == nil {
		return fault.Invalidf("%s has no data files", design.Model)
	}
	request := analysis.ExportRequest{
		Out: x.out, Type: x.fileType, Latent: x.latent,
		Options: sim.SampleOptions{Workers: x.workers, Timeout: x.timeout},
		Log:     x.note,
	}
	if !x.force {
		request.MayReplace = checkReplaceable
	}
	if err := s.code.check(ctx, true, nil); err != nil {
		return err
	}
	return analysis.ExportSamples(ctx, s.model, design, request)
}

// writeResults saves the replications at --out, and the summary beside them.
func (x *exportCommand) writeResults(ctx context.Context, study results.Study, rows int) error {
	const bytesARow = 1500 // with the writer's own copy
	if limit := memory.AtHand(); float64(rows)*bytesARow > limit.Bytes && x.part.isWhole() {
		return fault.Invalidf("%d rows need about %s of memory, and %s is %s: "+
			"export a part at a time, with --n, --set or --estimators",
			rows, memory.Size(float64(rows)*bytesARow), limit.Source, memory.Size(limit.Bytes))
	}
	paths := []string{x.out, tabular.Beside(x.out, "summary")}
	err := tabular.CheckExtension(x.out)
	if err == nil && !x.force {
		err = errors.Join(checkReplaceable(paths[0]), checkReplaceable(paths[1]))
	}
	if err != nil {
		return fault.Invalid(err)
	}
	summary, err := study.Summary(ctx)
	if err != nil {
		return err
	}
	if summary.Partial != "" {
		x.warn("these results are partial: " + summary.Partial)
	}
	replications, err := study.Table(ctx)
	if err != nil {
		return err
	}
	for i, t := range []results.Table{replications, summary.Long()} {
		if err := analysis.LabelSimulated(t).WriteFile(paths[i]); err != nil {
			return err
		}
		x.notef("Wrote %d rows to %s.", len(t.Rows), paths[i])
	}
	return nil
}
