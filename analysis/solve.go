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

	"github.com/pricelab/pricelab/analysis/internal/claim"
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
		release, err := claim.Folder(ctx, r.Out, solutionFile, "solve")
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
	doc.Summary = slices.Concat(solution.Answer, doc.Summary)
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
	saved, warnings, stored, err := loadFit(m, r.From, r.Estimator, r.Data)
	if err != nil {
		return in, err
	}
	saved.Input.Options.Stdin = r.Stdin
	in.Saved = &saved

	note := fmt.Sprintf("At the %s estimates in %s", saved.Estimator, r.From)
	if r.Estimator == "" && len(stored.Fits) > 1 {
		note += " (--estimators chooses another)"
	}
	doc.Summary = []string{note + "."}
	doc.Simulated = stored.Simulated
	doc.Warnings = warnings
	return in, nil
}

// loadFit returns one of the fits that are saved in dir, what is doubtful about it, and all that is saved.
// data, if not empty, is the new path of the file behind it.
func loadFit(m Model, dir, estimator, data string) (saved Saved, warnings []string, stored savedEstimates, err error) {
	if stored, err = loadSaved(dir); err != nil {
		return saved, nil, stored, err
	}
	if model := m.Describe().Name; stored.Model != model {
		return saved, nil, stored, fmt.Errorf("%s holds estimates of %s, not %s", dir, stored.Model, model)
	}
	fit, err := chooseFit(m, stored.Fits, dir, estimator)
	if err != nil {
		return saved, nil, stored, err
	}
	saved = Saved{Estimator: fit.Estimator, Estimates: fit.Estimates, Draws: fit.Draws, Region: fit.Region}
	saved.Warnings = fit.Warnings
	own, _ := m.withoutOutside(nil)
	if saved.Input, err = stored.input(own, dir, data); err != nil {
		return saved, nil, stored, err
	}
	warnings = slices.Concat(stored.Warnings, doubts(fit))
	if fit.Revision != m.revision(fit.Estimator) {
		warnings = append(warnings, fmt.Sprintf("the method of %s has changed since these estimates were saved: "+
			"run pricelab estimate again to have the present one", fit.Estimator))
	}
	return saved, warnings, stored, nil
}

// chooseFit returns the fit that the user named, or else the best that succeeded.
func chooseFit(m Model, fits []savedFit, dir, estimator string) (savedFit, error) {
	var names []string
	for _, fit := range fits {
		names = append(names, fit.Estimator)
	}
	if estimator != "" {
		i := slices.Index(names, estimator)
		if i < 0 {
			return savedFit{}, fmt.Errorf("%s: %w", dir, suggest.Unknown("estimator", estimator, names))
		}
		fit := fits[i]
		if !fit.Status.Usable() {
			return fit, fmt.Errorf("the %s fit in %s has no estimates to use (%s: %s)",
				fit.Estimator, dir, fit.Status, fit.Message)
		}
		return fit, nil
	}
	for _, name := range m.ranking() {
		if i := slices.Index(names, name); i >= 0 && fits[i].Status.Usable() {
			return fits[i], nil
		}
	}
	return savedFit{}, fmt.Errorf("no fit in %s succeeded, so there are no estimates to start from", dir)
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
