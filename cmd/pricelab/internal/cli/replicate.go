package cli

import (
	"errors"
	"fmt"
	"reflect"
	"runtime"
	"slices"

	"github.com/spf13/cobra"

	"github.com/pricelab/pricelab/analysis"
	"github.com/pricelab/pricelab/internal/run/fault"
	"github.com/pricelab/pricelab/replicate"
	"github.com/pricelab/pricelab/results"
)

func init() { register(newReplicate) }

type replicateCommand struct {
	*app
	commonFlags
	file    fileFlags
	running runFlags
	full    bool
	data    string
}

func newReplicate(a *app) *cobra.Command { return (&replicateCommand{app: a}).command() }

func (r *replicateCommand) command() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "replicate [TARGET...]",
		Short: "Regenerate the published tables and figures, and judge each cell",
		Long: `Regenerate the published tables and figures, and judge each cell.

A TARGET is a name from pricelab list, the start of names up to a hyphen, or a model.
With none, every target runs. Work is stored as it ends, and the same command resumes.
The folder's report and comparison.csv cover every target that has been run there.`,
		Example: `  pricelab replicate
  pricelab replicate an2012-table-b1 --full
  pricelab replicate search --format latex
  pricelab replicate sweep --n 300,1229,5000 --reps 500
  pricelab replicate an2015 --data kelkoo.csv --column market=product+date`,
		ValidArgsFunction: completeTargets,
		RunE:              r.run,
	}
	r.out = "out"
	r.add(cmd, "n", "reps", "seed", "workers", "out", "format", "brief")
	flags := cmd.Flags()
	flags.Lookup("n").Usage = "sample sizes of the Monte Carlo targets, separated by commas (default: each target's)"
	flags.Lookup("reps").Usage = "replications of the Monte Carlo targets (default: each target's)"
	flags.BoolVar(&r.full, "full", false, "use the papers' sizes throughout")
	flags.Lookup("brief").Usage = "print only the headline tables and the scoreboard; the report has everything"
	flags.StringVar(&r.data, "data", "", "your `file` of a paper's private data, in place of the simulated stand-in")
	r.file.register(cmd)
	r.running.register(cmd)
	return cmd
}

func completeTargets(_ *cobra.Command, args []string, _ string) ([]cobra.Completion, cobra.ShellCompDirective) {
	var names []cobra.Completion
	for _, t := range replicate.Targets() {
		if !slices.Contains(names, t.Model) {
			names = append(names, t.Model)
		}
		if !slices.Contains(args, t.Name) {
			names = append(names, cobra.CompletionWithDesc(t.Name, t.Title))
		}
	}
	return names, cobra.ShellCompDirectiveNoFileComp
}

func (r *replicateCommand) request(targets []string) (replicate.Request, error) {
	reading := r.file.options(r.app)
	reading.Stdin = nil
	if r.data == "" && !reflect.DeepEqual(reading, analysis.FileOptions{}) {
		return replicate.Request{}, fault.Invalidf("flags such as --column say how to read --data FILE, which was not given")
	}
	return replicate.Request{
		Targets: targets, Full: r.full, N: r.n, Reps: r.reps, Seed: r.seed, Data: r.data, DataOptions: reading, Quiet: r.brief,
	}, nil
}

func (r *replicateCommand) run(cmd *cobra.Command, targets []string) error {
	request, err := r.request(targets)
	if err != nil {
		return err
	}
	r.running.quiet = r.brief
	opt := r.running.options(r.app, r.out, r.workers)
	// The models run side by side, and each may use every worker.
	if opt.Workers > 0 {
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(opt.Workers))
	}
	var printed []string
	if r.brief && isText(r.format) {
		request.Headline = func(s results.Section) {
			doc := results.Document{Sections: []results.Section{s}, Width: briefWidth}
			// One that cannot be written is tried again at the end, where the error is reported.
			if doc.Write(r.stdout, results.Text) == nil {
				printed = append(printed, s.Title)
				_, _ = fmt.Fprintln(r.stdout)
			}
		}
	}
	result, err := replicate.Run(cmd.Context(), request, opt)
	if r.brief && result != nil {
		wasPrinted := func(s results.Section) bool { return slices.Contains(printed, s.Title) }
		result.Document = results.Document{Sections: slices.DeleteFunc(result.Brief.Sections, wasPrinted), Width: briefWidth}
	}
	if err == nil && opt.Shard.Count > 0 {
		r.notef("shard %v is done, in %s. When all are, join them with: pricelab merge DIR... --out DIR", opt.Shard, r.out)
	}
	return errors.Join(r.printReplication(result, r.format), err)
}

// printReplication shows whatever was finished, even if the command then fails.
func (a *app) printReplication(result *replicate.Result, format string) error {
	if result == nil {
		return nil
	}
	err := a.print(result.Document, result.Comparison, format)
	if result.Report != "" {
		a.notef("report: %s", result.Report)
	}
	return err
}

func isReplication(dir string) bool { return replicate.IsFolder(dir) }

// mergeReplication is merge for the shards of replicate.
func (a *app) mergeReplication(cmd *cobra.Command, dirs []string, out string, workers int) error {
	running := runFlags{fitTimeout: defaultFitTimeout}
	result, err := replicate.Merge(cmd.Context(), dirs, running.options(a, out, workers))
	var format string
	if flag := cmd.Flags().Lookup("format"); flag != nil {
		format = flag.Value.String()
	}
	return errors.Join(a.printReplication(result, format), err)
}
