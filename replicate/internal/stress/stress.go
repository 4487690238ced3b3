// Package stress measures how often the intervals that say ok hold the truth, over
// random designs. Each model draws its own designs and fits them; this package keeps
// the outcomes, and gives every study the same tables and figures.
package stress

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"

	"github.com/pricelab/pricelab/replicate/internal/exhibit"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

// A Study is one model's coverage study.
type Study struct {
	Name string // the target's, such as "stress-search"
	// Designs is the default number of designs, and FullDesigns that with --full.
	// --reps replaces either.
	Designs, FullDesigns int
	// Text says how the designs are drawn, and what the estimators are told.
	Text []string
	// WidthUnit says what Interval.Scale is, as in "the width of cost is a share of r − m".
	WidthUnit string
	// Try draws one design and one sample from rng, and fits it. A fit that fails is
	// among the trial's intervals, with that status. An error ends the study.
	Try func(ctx context.Context, rng *rand.Rand) (Trial, error)
}

// A Trial is what came of one design.
type Trial struct {
	// Features describe the design. Every trial lists the same ones, in the same order.
	Features  []Feature
	Intervals []Interval
}

// A Feature is one respect in which designs differ. Coverage is shown for each Level,
// such as "falling". If that is empty, it is shown for each third of the Values.
type Feature struct {
	Name  string
	Level string
	Value float64
}

// An Interval is one estimate beside its truth.
type Interval struct {
	Estimator string
	// Estimand groups intervals. Several in one trial may share it, as stores' qualities do.
	Estimand string
	Status   results.Status

	Truth, Estimate, Lower, Upper float64
	// Scale divides the interval's width, to make designs comparable. Zero means one.
	Scale float64
}

// Compare returns the interval that a fit gives for the estimate of that name.
// If the fit lacks it, the interval counts as failed.
func Compare(fit sim.Result, name string, truth float64) Interval {
	i := Interval{Estimator: fit.Estimator, Estimand: name, Truth: truth, Status: fit.Status}
	e, found := fit.Find(name)
	if found {
		i.Status, i.Estimate, i.Lower, i.Upper = e.Status, e.Value, e.Lower, e.Upper
		return i
	}
	i.Estimate, i.Lower, i.Upper = math.NaN(), math.NaN(), math.NaN()
	if i.Status.Usable() {
		i.Status = results.Failed
	}
	return i
}

// Target returns the study as a target that runs only when named.
func (s Study) Target(model, paper, title string) exhibit.Target {
	return exhibit.Target{
		Name: s.Name, Model: model, Paper: paper, Title: title,
		OnlyWhenNamed: true, CountsDesigns: true,
		// A method value would hide this file from Target.Source.
		Compute: func(ctx context.Context, e *exhibit.Env) (exhibit.Outcome, error) { return s.compute(ctx, e) },
	}
}

func (s Study) compute(ctx context.Context, e *exhibit.Env) (exhibit.Outcome, error) {
	designs := e.Reps(s.Designs, s.FullDesigns)
	trials, err := exhibit.StoredEach(ctx, e, s.Name, designs, func(ctx context.Context, i int) (Trial, error) {
		return s.Try(ctx, sim.Stream(e.Seed, s.Name, strconv.Itoa(i)))
	})
	if err != nil {
		return exhibit.Outcome{}, err
	}
	opening := fmt.Sprintf("%d random designs, one sample of each. An interval that says ok promises to hold the truth 95%% of the time.", designs)
	return exhibit.Outcome{
		Simulated: true,
		Text:      append([]string{opening}, s.Text...),
		Tables:    []results.Table{s.overallTable(trials), featureTable(trials)},
		Figures:   featureFigures(trials),
	}, nil
}
