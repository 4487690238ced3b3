package cli

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/pricelab/pricelab/internal/models"
	"github.com/pricelab/pricelab/internal/suggest"
	"github.com/pricelab/pricelab/internal/tabular"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

func init() { register(newSolve) }

const solutionFile = "solution.parquet"

type solveCommand struct {
	*app
	commonFlags
	from, data string
}

func newSolve(a *app) *cobra.Command {
	s := &solveCommand{app: a}
	cmd := &cobra.Command{
		Use:   "solve MODEL",
		Short: "Compute an equilibrium and counterfactuals, at given parameters or saved estimates",
		Long: `Compute an equilibrium and counterfactuals.

Parameters come from --set and the model's defaults, or with --from from a folder
that pricelab estimate --out wrote; --set then overrides single values.`,
		Example: `  pricelab solve clearinghouse --set cost=45
  pricelab solve clearinghouse --from out/prices --estimators mle --format csv`,
		Args:              cobra.ExactArgs(1),
		ValidArgsFunction: completeModel,
		RunE:              func(cmd *cobra.Command, args []string) error { return s.run(cmd.Context(), args[0]) },
	}
	s.add(cmd, "set", "n", "seed", "workers", "estimators", "out", "format")
	flags := cmd.Flags()
	flags.Lookup("estimators").Usage = "`name` of the estimator whose saved estimates to use (default: the model's best that succeeded)"
	flags.StringVar(&s.from, "from", "", "`folder` of saved estimates")
	flags.StringVar(&s.data, "data", "", "the data `file` behind the saved estimates, if it has moved")
	_ = cmd.MarkFlagDirname("from")
	return cmd
}

func (s *solveCommand) run(ctx context.Context, model string) error {
	started := time.Now()
	e, err := findModel(model)
	if err != nil {
		return err
	}
	if e.Solve == nil {
		return badInputf("%s has nothing to solve", model)
	}
	doc := results.Document{Title: "Equilibrium and counterfactuals of the " + model + " model"}
	request, err := s.request(e, &doc)
	if err != nil {
		return err
	}
	if s.out != "" {
		release, err := claimFolder(ctx, s.out, solutionFile, "solve")
		if err != nil {
			return err
		}
		defer release()
	}
	for _, note := range doc.Summary {
		s.notef("%s", note)
	}
	s.warn(doc.Warnings...)
	solution, err := e.Solve(ctx, request)
	if err != nil {
		return explainSolve(e, request, err)
	}
	s.warn(solution.Warnings...)
	if err := s.print(results.Document{Simulated: doc.Simulated, Sections: solution.Sections}, solution.Long, s.format); err != nil || s.out == "" {
		return err
	}
	if err := tabular.WriteFile(filepath.Join(s.out, solutionFile), solution.Long); err != nil {
		return err
	}
	doc.Warnings, doc.Sections = append(doc.Warnings, solution.Warnings...), solution.Sections
	data := "None: the results follow from the parameters."
	if s.from != "" {
		data = "The estimates saved in " + s.from + ", whose own report names their data."
	}
	doc.Sections = append(doc.Sections, s.provenance(&s.commonFlags, model, started, data).Section(doc))
	path, err := results.Publish(s.out, doc)
	if err == nil {
		s.notef("report: %s", path)
	}
	return err
}

// explainSolve tells a fault in the request from a failure of the solver.
func explainSolve(e models.Entry, r models.SolveRequest, err error) error {
	switch {
	case errors.Is(err, context.Canceled):
		return err
	case r.Saved != nil && errors.Is(err, fs.ErrNotExist):
		return badInputf("%w\nThese estimates need the data that they came from: if it has moved, give --data FILE", err)
	case r.Saved == nil:
		if _, invalid := e.Model.Prepare(r.Params); invalid != nil {
			return badInput(err)
		}
	}
	return err
}

// request gathers what to solve, and says in doc where the parameters came from.
func (s *solveCommand) request(e models.Entry, doc *results.Document) (models.SolveRequest, error) {
	r := models.SolveRequest{Seed: s.seed, Workers: s.workers}
	var err error
	if r.N, err = s.oneN(); err != nil {
		return r, err
	}
	if r.Params, err = sim.Resolve(slices.Concat(e.Model.Describe().Params, e.SolveOptions), s.set.values); err != nil {
		return r, badInput(err)
	}
	if s.from == "" {
		if len(s.estimators) > 0 || s.data != "" {
			return r, badInputf("--estimators and --data apply to saved estimates: give --from DIR too")
		}
		return r, nil
	}
	saved, err := loadSaved(s.from)
	if err != nil {
		return r, badInput(err)
	}
	if model := e.Model.Describe().Name; saved.Model != model {
		return r, badInputf("%s holds estimates of %s, not %s", s.from, saved.Model, model)
	}
	fit, err := s.chooseFit(e, saved.Fits)
	if err != nil {
		return r, badInput(err)
	}
	input, err := saved.input(e, s.from, s.data)
	input.Options.Stdin = s.stdin
	r.Saved = &models.Saved{Estimator: fit.Estimator, Input: input, Estimates: fit.Estimates, Draws: fit.Draws}

	note := fmt.Sprintf("At the %s estimates in %s", fit.Estimator, s.from)
	if len(s.estimators) == 0 && len(saved.Fits) > 1 {
		note += " (--estimators chooses another)"
	}
	doc.Summary, doc.Simulated, doc.Warnings = []string{note + "."}, saved.Simulated, doubts(fit)
	return r, err
}

// chooseFit returns the fit that the user named, or else the best that succeeded.
func (s *solveCommand) chooseFit(e models.Entry, fits []savedFit) (savedFit, error) {
	var names []string
	for _, fit := range fits {
		names = append(names, fit.Estimator)
	}
	switch {
	case len(s.estimators) > 1:
		return savedFit{}, errors.New("solve uses one estimator at a time")
	case len(s.estimators) == 1:
		i := slices.Index(names, s.estimators[0])
		if i < 0 {
			return savedFit{}, fmt.Errorf("%s: %w", s.from, suggest.Unknown("estimator", s.estimators[0], names))
		}
		if fit := fits[i]; !fit.Status.Usable() {
			return fit, fmt.Errorf("the %s fit in %s has no estimates to use (%s: %s)", fit.Estimator, s.from, fit.Status, fit.Message)
		}
		return fits[i], nil
	}
	ranked := slices.Clone(e.Preferred)
	for _, optional := range []bool{false, true} {
		for _, estimator := range slices.Backward(e.Estimators) {
			if info := estimator.Describe(); (info.Optional || info.Oracle) == optional {
				ranked = append(ranked, info.Name)
			}
		}
	}
	for _, name := range ranked {
		if i := slices.Index(names, name); i >= 0 && fits[i].Status.Usable() {
			return fits[i], nil
		}
	}
	return savedFit{}, fmt.Errorf("no fit in %s succeeded, so there are no estimates to solve at", s.from)
}

// doubts carries a fit's statuses over to what is computed from it.
func doubts(fit savedFit) []string {
	var warnings, flagged []string
	if fit.Status != results.OK {
		warnings = append(warnings, fmt.Sprintf("the %s fit is %s%s", fit.Estimator, fit.Status, strings.TrimSuffix(": "+fit.Message, ": ")))
	}
	for _, e := range fit.Estimates {
		if e.Status != results.OK && e.Status != results.Fixed && e.Status != fit.Status {
			flagged = append(flagged, fmt.Sprintf("%s (%s)", e.Name, e.Status))
		}
	}
	if len(flagged) > 0 {
		warnings = append(warnings, "some estimates are doubtful, and so is whatever rests on them: "+strings.Join(flagged, ", "))
	}
	return warnings
}
