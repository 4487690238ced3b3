package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/pricelab/pricelab/internal/models"
	"github.com/pricelab/pricelab/internal/progress"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

func init() { register(newEstimate) }

type estimateCommand struct {
	*app
	commonFlags
	file         fileFlags
	resampling   bootstrapFlags
	spec, agents string
	fitTimeout   time.Duration
	trace        bool

	entry   models.Entry
	started time.Time
	inputs  inputLog
	told    map[string]bool // notes and warnings already on standard error
}

func newEstimate(a *app) *cobra.Command {
	s := &estimateCommand{app: a, told: map[string]bool{}}
	cmd := &cobra.Command{
		Use:   "estimate MODEL FILE",
		Short: "Estimate a model from a data file",
		Long: `Estimate a model from a data file: CSV, TSV, gzip of either, xlsx, Parquet, or - for
standard input. pricelab list MODEL shows the columns that it looks for.

--set gives a known input or an option. Setting a parameter that would otherwise
be estimated holds it fixed at that value.

--out adds the model's full analysis and a bootstrap where the model needs one,
writes report.html, and saves the estimates for pricelab solve --from.`,
		Example: `  pricelab estimate clearinghouse prices.csv --column market=product+date --set click_fee=0.2
  pricelab estimate clearinghouse prices.xlsx --where 'month(date)!=12' --out out/prices
  pricelab estimate chain products.csv --spec examples/cereal.toml --agents agents.csv`,
		Args:              cobra.ExactArgs(2),
		ValidArgsFunction: completeModel,
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			if s.entry, err = findModel(args[0]); err != nil {
				return err
			}
			bootstrap := s.resampling.value()
			if s.out != "" && !cmd.Flags().Changed("bootstrap") {
				bootstrap.Resamples = s.entry.Resamples
			}
			return s.run(cmd.Context(), args[1], bootstrap)
		},
	}
	s.add(cmd, "estimators", "set", "seed", "workers", "out", "format")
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

func (s *estimateCommand) run(ctx context.Context, path string, bootstrap sim.Bootstrap) error {
	s.started = time.Now()
	if s.entry.Read == nil {
		return badInputf("%s has nothing to estimate from data: see pricelab solve %[1]s", s.entry.Model.Describe().Name)
	}
	// All that can be checked without the data is checked before it is read.
	params, err := s.entry.EstimationParams(s.set.values, nil)
	if err != nil {
		return badInput(err)
	}
	if _, err := findEstimators(s.entry, s.estimators); err != nil {
		return err
	}
	if _, err := sim.FitAll(ctx, nil, nil, nil, params, sim.FitOptions{Bootstrap: bootstrap}); err != nil {
		return err
	}
	release, err := s.claimOut(ctx)
	if err != nil {
		return err
	}
	defer release()
	input := models.Input{Path: path, Spec: s.spec, Agents: s.agents, Options: s.file.options(s.app), Params: params}
	dataset, err := s.read(ctx, input)
	if err != nil {
		return err
	}
	if params, err = s.entry.EstimationParams(s.set.values, dataset.Defaults); err != nil {
		return err
	}
	dataset.Notes = append(dataset.Notes, assumptions(s.entry.Model.Describe(), params, dataset.Defaults)...)
	analysis := &models.Analysis{Dataset: dataset, Params: params, Options: sim.FitOptions{
		Seed: s.seed, Workers: s.workers, Bootstrap: bootstrap, FitTimeout: s.fitTimeout,
	}}
	if err := s.fit(ctx, analysis); err != nil {
		return err
	}
	s.tell(analysis)
	if err := s.deliver(ctx, input, analysis); err != nil {
		return err
	}
	if !slices.ContainsFunc(analysis.Results, func(r sim.Result) bool { return r.Status.Usable() }) {
		return errors.New("every fit failed")
	}
	return nil
}

func (s *estimateCommand) read(ctx context.Context, input models.Input) (models.Dataset, error) {
	if s.out != "" {
		input.Options.Opened = s.inputs.record
	}
	dataset, err := untilDone(ctx, func() (models.Dataset, error) {
		dataset, err := s.entry.Read(input)
		return dataset, badInput(err)
	})
	if err != nil {
		return dataset, err
	}
	if s.out != "" && input.Spec != "" {
		content, err := os.ReadFile(input.Spec)
		if err = errors.Join(err, s.inputs.record(input.Spec, content)); err != nil {
			return dataset, err
		}
	}
	return dataset, nil
}

// assumptions says which numbers were taken as given. A default that suits the
// paper's data may not suit the user's.
func assumptions(info sim.ModelInfo, params sim.Params, fromData map[string]string) []string {
	var known, fixed []string
	for _, p := range info.Params {
		if !params.Has(p.Name) {
			continue
		}
		setting := p.Name + "=" + params.Text(p.Name)
		switch {
		case !p.Known:
			fixed = append(fixed, setting)
		case params.Given(p.Name):
			known = append(known, setting)
		case fromData[p.Name] != "":
			known = append(known, setting+" (chosen for this file)")
		default:
			known = append(known, setting+" (default)")
		}
	}
	var notes []string
	if len(known) > 0 {
		notes = append(notes, "Taken as known: "+strings.Join(known, ", ")+".")
	}
	if len(fixed) > 0 {
		notes = append(notes, "Held fixed: "+strings.Join(fixed, ", ")+".")
	}
	return notes
}

// fit fills in a.Results, as the model's review leaves them.
func (s *estimateCommand) fit(ctx context.Context, a *models.Analysis) error {
	estimators, err := s.chooseEstimators(a.Dataset)
	if err != nil {
		return err
	}
	s.tell(a)
	options := a.Options
	options.Progress = progress.New(s.stderr).Update
	if s.trace {
		options.Trace = s.stderr
	}
	if a.Results, err = sim.FitAll(ctx, a.Dataset.Data, a.Dataset.Latent, estimators, a.Params, options); err != nil {
		return err
	}
	if s.entry.Review == nil {
		return nil
	}
	return s.entry.Review(ctx, a)
}

func (s *estimateCommand) chooseEstimators(d models.Dataset) ([]sim.Estimator, error) {
	names := s.estimators
	if len(names) == 0 {
		names = d.Estimators
	}
	if len(names) == 0 {
		return slices.DeleteFunc(slices.Clone(s.entry.Estimators), func(e sim.Estimator) bool {
			return e.Describe().Optional || e.Describe().Oracle && d.Latent == nil
		}), nil
	}
	return findEstimators(s.entry, names)
}

// tell writes to standard error the notes and warnings that it has not yet written.
func (s *estimateCommand) tell(a *models.Analysis) {
	lines := slices.Clone(a.Dataset.Notes)
	for _, warning := range warningsOf(a) {
		lines = append(lines, "warning: "+warning)
	}
	for _, line := range lines {
		if !s.told[line] {
			s.told[line] = true
			s.notef("%s", line)
		}
	}
}

// warningsOf gathers the warnings of the data and of each fit. One that several
// estimators share appears once.
func warningsOf(a *models.Analysis) []string {
	var texts []string
	sources := map[string][]string{}
	for _, r := range a.Results {
		own := r.Warnings
		if r.Status != results.OK {
			own = slices.Insert(slices.Clone(own), 0, strings.TrimSuffix(fmt.Sprintf("%s: %s", r.Status, r.Message), ": "))
		}
		for _, text := range own {
			if sources[text] == nil {
				texts = append(texts, text)
			}
			sources[text] = append(sources[text], r.Estimator)
		}
	}
	warnings := slices.Clone(a.Dataset.Warnings)
	for _, text := range texts {
		warnings = append(warnings, strings.Join(slices.Compact(sources[text]), ", ")+": "+text)
	}
	return warnings
}
