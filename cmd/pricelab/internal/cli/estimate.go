package cli

import (
	"context"
	"maps"
	"os"
	"runtime/debug"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/pricelab/pricelab/analysis"
	"github.com/pricelab/pricelab/cmd/pricelab/internal/progress"
	"github.com/pricelab/pricelab/internal/run/fault"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

func init() { register(newEstimate) }

// heapGrowth is the percentage by which the heap may grow between collections. A large file stays
// in memory throughout, and Go's usual 100 would double it.
const heapGrowth = 70

type estimateCommand struct {
	*app
	commonFlags
	file         fileFlags
	resampling   bootstrapFlags
	spec, agents string
	fitTimeout   time.Duration
	trace        bool
}

func newEstimate(a *app) *cobra.Command {
	s := &estimateCommand{app: a}
	cmd := &cobra.Command{
		Use:   "estimate MODEL|EXPERIMENT.toml FILE",
		Short: "Estimate a model from a data file",
		Long: `Estimate a model from a data file: CSV, TSV, gzip of either, xlsx, Parquet, or - for
standard input. pricelab list MODEL shows the columns that it looks for.

An experiment file in place of MODEL brings its estimators, your own included, and what it
sets of known inputs and options.

--set gives a known input or an option. Setting a parameter that would otherwise
be estimated holds it fixed at that value.

--out adds the model's full analysis and a bootstrap where the model needs one,
writes report.html, and saves the estimates for pricelab solve --from.`,
		Example: `  pricelab estimate clearinghouse prices.csv --column market=product+date --set click_fee=0.2
  pricelab estimate clearinghouse prices.xlsx --where 'month(date)!=12' --out out/prices
  pricelab estimate chain products.csv --spec examples/cereal.toml --agents agents.csv`,
		Args:              cobra.ExactArgs(2),
		ValidArgsFunction: completeModel,
		RunE:              s.run,
	}
	s.add(cmd, "estimators", "set", "seed", "workers", "out", "format", "brief")
	s.resampling.register(cmd)
	s.file.register(cmd)
	flags := cmd.Flags()
	flags.Lookup("bootstrap").Usage = "bootstrap resamples; 0 for none (default: none, or with --out as many as the model needs)"
	flags.StringVar(&s.spec, "spec", "", "TOML `file` that specifies a demand model")
	flags.StringVar(&s.agents, "agents", "", "`file` of simulated consumers for a demand model")
	flags.Var(span{&s.fitTimeout}, "fit-timeout", "stop any one fit that takes longer, such as 10m (default: no limit)")
	flags.BoolVar(&s.trace, "trace", false, "show the optimisers' steps on standard error")
	return cmd
}

func (s *estimateCommand) run(cmd *cobra.Command, args []string) error {
	subject, err := s.open(args[0], subjectOptions{values: splitValues(s.set)})
	if err != nil {
		return err
	}
	set, err := s.adopt(cmd.Context(), subject)
	if err != nil {
		return err
	}
	if os.Getenv("GOGC") == "" {
		defer debug.SetGCPercent(debug.SetGCPercent(heapGrowth))
	}
	display := progress.New(s.stderr)
	notes := holdNotes(display.Log)
	defer notes.release()
	request := analysis.EstimateRequest{
		Path: args[1], Spec: s.spec, Agents: s.agents, File: s.file.options(s.app),
		Set: set, Estimators: s.estimators,
		Fit: sim.FitOptions{
			Seed: s.seed, Workers: s.workers, Bootstrap: s.resampling.value(), FitTimeout: s.fitTimeout,
			Progress: display.Update,
		},
		Out: s.out, NoBootstrap: cmd.Flags().Changed("bootstrap"),
		Command: s.typed(), Log: notes.add,
		Fitted: func(a *analysis.Estimation) error {
			defer notes.release()
			return s.show(a)
		},
	}
	if s.trace {
		request.Fit.Trace = s.stderr
		notes.release()
	}
	estimation, err := analysis.Estimate(cmd.Context(), subject.model, request)
	if estimation != nil && estimation.Report != "" {
		s.notef("report: %s", estimation.Report)
	}
	return err
}

// adopt takes an experiment file's estimators, and loads its scripts. It returns the settings:
// the flags', and the file's for all but the true parameters, which real data must not be told.
func (s *estimateCommand) adopt(ctx context.Context, from *subject) (map[string]string, error) {
	if from.path == "" {
		return s.set.values, nil
	}
	if len(s.estimators) == 0 && from.keys.Estimators != nil {
		names, err := tomlItems(from.keys.Estimators, false)
		if err != nil {
			return nil, fault.Invalid(from.source.At(err, "estimators"))
		}
		listed, err := from.model.FindEstimators(strings.Split(strings.Join(names, ","), ","))
		if err != nil {
			return nil, from.source.At(err, "estimators")
		}
		for _, e := range listed {
			if info := e.Describe(); !info.Oracle {
				s.estimators = append(s.estimators, info.Name)
			}
		}
	}
	params := from.model.Describe().Params
	isTruth := func(name string) bool {
		return slices.ContainsFunc(params, func(p sim.Param) bool { return p.Name == name && !p.Known })
	}
	set := map[string]string{}
	maps.Copy(set, s.set.values)
	for _, p := range declaredBy(from.model) {
		values := from.valuesGiven(p.Name)
		if _, given := set[p.Name]; given || len(values) == 0 || isTruth(p.Name) {
			continue
		}
		if len(values) > 1 {
			return nil, fault.Invalidf("%s varies in %s: give its value for this data with --set", p.Name, from.path)
		}
		set[p.Name] = values[0]
	}
	chosen, err := chosenEstimators(from.model, s.estimators)
	if err != nil {
		return nil, err
	}
	return set, from.code.check(ctx, false, chosen)
}

func (s *estimateCommand) show(a *analysis.Estimation) error {
	doc := results.Document{Simulated: a.Dataset.Simulated}
	shown := *a
	if s.brief && a.Best != "" {
		doc.Width = briefWidth
		isOther := func(r sim.Result) bool { return r.Estimator != a.Best }
		shown.Results = slices.DeleteFunc(slices.Clone(a.Results), isOther)
	}
	estimates := shown.Table()
	if isText(s.format) {
		doc.Summary = []string{a.Answer}
		estimates = shown.TableBesideWarnings()
	}
	doc.Sections = []results.Section{{Tables: []results.Table{estimates}}}
	return s.print(doc, a.Long(), s.format)
}
