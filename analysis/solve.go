package analysis

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path/filepath"
	"slices"
	"time"

	"github.com/pricelab/pricelab/internal/input/suggest"
	"github.com/pricelab/pricelab/internal/run/fault"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

const solutionFile = "solution.parquet"

// A SolveRequest asks for an equilibrium and its counterfactuals. The zero value
// solves the model at its defaults.
type SolveRequest struct {
	// Set gives parameters and the model's SolveOptions. They override saved estimates.
	Set     map[string]string
	N       int // 0 for the model's default
	Seed    uint64
	Workers int // 0 means every core

	// From, if not empty, is a folder in which [Estimate] saved estimates. Estimator
	// chooses among them; empty means the model's best that succeeded. Data is the
	// file behind them, if it has moved.
	From, Estimator, Data string
	// Stdin is read if Data is "-".
	Stdin io.Reader

	// Out, if not empty, is a folder for solution.parquet and report.html.
	Out string
	// Command is the command line, if any, for the report to quote.
	Command []string
	// Log, if not nil, is given each note and warning as soon as it is known.
	Log func(string)
}

// Solve computes an equilibrium and counterfactuals. If they cannot be saved, it
// returns them with the error.
func Solve(ctx context.Context, m Model, r SolveRequest) (*Solution, error) {
	started := time.Now()
	name := m.Describe().Name
	if m.Solve == nil {
		return nil, fault.Invalidf("%s has nothing to solve", name)
	}
	doc := results.Document{Title: "Equilibrium and counterfactuals of the " + name + " model"}
	input, err := r.input(m, &doc)
	if err != nil {
		return nil, fault.Invalid(err)
	}
	if r.Out != "" {
		release, err := claimFolder(ctx, r.Out, solutionFile, "solve")
		if err != nil {
			return nil, err
		}
		defer release()
	}
	r.log("", doc.Summary)
	r.log("warning: ", doc.Warnings)
	solution, err := m.Solve(ctx, input)
	if err != nil {
		return nil, explainSolve(m, input, err)
	}
	r.log("warning: ", solution.Warnings)
	solution.Simulated = doc.Simulated
	solution.Warnings = append(doc.Warnings, solution.Warnings...)
	if r.Out == "" {
		return &solution, nil
	}
	if err := solution.Long.WriteFile(filepath.Join(r.Out, solutionFile)); err != nil {
		return &solution, err
	}
	doc.Warnings = solution.Warnings
	doc.Sections = slices.Clone(solution.Sections)
	m.addProvenance(&doc, r.provenance(), started)
	solution.Report, err = results.Publish(r.Out, doc)
	return &solution, err
}

func (r SolveRequest) log(prefix string, lines []string) {
	if r.Log == nil {
		return
	}
	for _, line := range lines {
		r.Log(prefix + line)
	}
}

func (r SolveRequest) provenance() results.Provenance {
	data := "None: the results follow from the parameters."
	if r.From != "" {
		data = "The estimates saved in " + r.From + ", whose own report names their data."
	}
	return results.Provenance{Data: data, Commands: [][]string{r.Command}, Seed: r.Seed, Workers: r.Workers}
}

// explainSolve tells a fault in the request from a failure of the solver.
func explainSolve(m Model, in SolveInput, err error) error {
	switch {
	case errors.Is(err, context.Canceled):
		return err
	case in.Saved != nil && errors.Is(err, fs.ErrNotExist):
		return fault.Invalidf("%w\nThese estimates need the data that they came from: if it has moved, give --data FILE", err)
	case in.Saved == nil:
		if _, invalid := m.Prepare(in.Params); invalid != nil {
			return fault.Invalid(err)
		}
	}
	return err
}

// input gathers what to solve, and says in doc where the parameters came from.
func (r SolveRequest) input(m Model, doc *results.Document) (SolveInput, error) {
	params, err := sim.Resolve(slices.Concat(m.Describe().Params, m.SolveOptions), r.Set)
	if err != nil {
		return SolveInput{}, err
	}
	in := SolveInput{Params: params, N: r.N, Seed: r.Seed, Workers: r.Workers}
	if err := sim.CheckWorkers(r.Workers); err != nil {
		return in, err
	}
	if err := m.Describe().CheckMemory(params, cmp.Or(r.N, m.Describe().N), 1); err != nil {
		return in, err
	}
	if r.From == "" {
		if r.Estimator != "" || r.Data != "" {
			return in, errors.New("--estimators and --data apply to saved estimates: give --from DIR too")
		}
		return in, nil
	}
	saved, err := loadSaved(r.From)
	if err != nil {
		return in, err
	}
	if model := m.Describe().Name; saved.Model != model {
		return in, fmt.Errorf("%s holds estimates of %s, not %s", r.From, saved.Model, model)
	}
	fit, err := r.chooseFit(m, saved.Fits)
	if err != nil {
		return in, err
	}
	data, err := saved.input(m, r.From, r.Data)
	if err != nil {
		return in, err
	}
	data.Options.Stdin = r.Stdin
	in.Saved = &Saved{Estimator: fit.Estimator, Input: data, Estimates: fit.Estimates, Draws: fit.Draws, Region: fit.Region}

	note := fmt.Sprintf("At the %s estimates in %s", fit.Estimator, r.From)
	if r.Estimator == "" && len(saved.Fits) > 1 {
		note += " (--estimators chooses another)"
	}
	doc.Summary = []string{note + "."}
	doc.Simulated = saved.Simulated
	doc.Warnings = slices.Concat(saved.Warnings, doubts(fit))
	if fit.Revision != m.revision(fit.Estimator) {
		doc.Warnings = append(doc.Warnings, fmt.Sprintf(
			"the method of %s has changed since these estimates were saved: run pricelab estimate again to have the present one", fit.Estimator))
	}
	return in, nil
}

// chooseFit returns the fit that the user named, or else the best that succeeded.
func (r SolveRequest) chooseFit(m Model, fits []savedFit) (savedFit, error) {
	var names []string
	for _, fit := range fits {
		names = append(names, fit.Estimator)
	}
	if r.Estimator != "" {
		i := slices.Index(names, r.Estimator)
		if i < 0 {
			return savedFit{}, fmt.Errorf("%s: %w", r.From, suggest.Unknown("estimator", r.Estimator, names))
		}
		fit := fits[i]
		if !fit.Status.Usable() {
			return fit, fmt.Errorf("the %s fit in %s has no estimates to use (%s: %s)", fit.Estimator, r.From, fit.Status, fit.Message)
		}
		return fit, nil
	}
	for _, name := range m.ranking() {
		if i := slices.Index(names, name); i >= 0 && fits[i].Status.Usable() {
			return fits[i], nil
		}
	}
	return savedFit{}, fmt.Errorf("no fit in %s succeeded, so there are no estimates to solve at", r.From)
}

// ranking names the estimators, best first: the preferred, then the usual ones from
// last to first, then the others.
func (m Model) ranking() []string {
	ranked := slices.Clone(m.Preferred)
	for _, unusual := range []bool{false, true} {
		for _, estimator := range slices.Backward(m.Estimators) {
			if info := estimator.Describe(); (info.Optional || info.Oracle) == unusual {
				ranked = append(ranked, info.Name)
			}
		}
	}
	return ranked
}
