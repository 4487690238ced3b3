package searchdata

import (
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/pricelab/pricelab/analysis"
	"github.com/pricelab/pricelab/dgp/search"
	"github.com/pricelab/pricelab/sim"
)

// solveWith returns each number by "analysis case quantity".
func solveWith(t *testing.T, saved *analysis.Saved, settings string) (map[string]float64, []string, error) {
	t.Helper()
	set := map[string]string{"simulated_efforts": "30000"}
	for pair := range strings.FieldsSeq(settings) {
		name, value, _ := strings.Cut(pair, "=")
		set[name] = value
	}
	params, err := sim.Resolve(slices.Concat(search.Model{}.Describe().Params, solveOptions), set)
	if err != nil {
		t.Fatal(err)
	}
	s, err := solve(t.Context(), analysis.SolveInput{Params: params, Seed: 1, Saved: saved})
	values := map[string]float64{}
	for _, row := range s.Long.Rows {
		values[fmt.Sprint(row[0], " ", row[1], " ", row[2])] = row[3].(float64)
	}
	return values, s.Warnings, err
}

func TestSolveRefusesBadRequests(t *testing.T) {
	for _, settings := range []string{
		"analyses=statik", "sellers=vd", "sellers=vd+vd", "sellers=vd+target", "discount=1", "clusters=0", "marginal_cost=-1",
		"product_prices=1+2", "simulated_efforts=5", "drop_store=wm", "taste_variance=-1",
	} {
		if _, _, err := solveWith(t, nil, settings); !errors.Is(err, sim.ErrInvalid) {
			t.Errorf("%s: got %v", settings, err)
		}
	}
}

func TestAScenarioWithoutEquilibriumIsMissingAndExplained(t *testing.T) {
	values, warnings, err := solveWith(t, nil, "analyses=static alpha_income=-0.2")
	if err != nil {
		t.Fatal(err)
	}
	if !math.IsNaN(values["static baseline price_vd"]) || !math.IsNaN(values["static no-income-gap markup_change_vd"]) || !(values["static no-income-gap price_vd"] > 20) {
		t.Errorf("got %v", values)
	}
	if len(warnings) != 4 || !strings.Contains(warnings[0], "baseline: some consumers' price sensitivity") {
		t.Errorf("the warnings are %q", warnings)
	}
}

func TestPathsEndAtTheTablesRows(t *testing.T) {
	values, _, err := solveWith(t, nil, "analyses=search+paths")
	if err != nil {
		t.Fatal(err)
	}
	for row, point := range map[string]string{
		"baseline": "state-dependence-100", "low-search-costs": "search-costs-50", "no-vertical": "vertical-differentiation-0", "no-horizontal": "horizontal-differentiation-0",
	} {
		if a, b := values["search "+row+" visits"], values["paths "+point+" visits"]; a != b || a < 1 {
			t.Errorf("%s has %g visits, and %s has %g", row, a, point, b)
		}
	}
}

// savedTruth is the lens preset as if it had been estimated, with one resample for each value of alpha.
func savedTruth(t *testing.T, alphas ...float64) *analysis.Saved {
	t.Helper()
	panel, truth := sample(t, 300, nil)
	saved := &analysis.Saved{Estimator: "sml", Input: analysis.Input{Path: filepath.Join(t.TempDir(), "panel.csv")}}
	if err := export(sim.Sample{Data: panel}, false)[0].WriteFile(saved.Input.Path); err != nil {
		t.Fatal(err)
	}
	var theta []float64
	for _, name := range search.Estimands(panel.Stores) {
		saved.Estimates, theta = append(saved.Estimates, sim.Estimate{Name: name, Value: truth[name]}), append(theta, truth[name])
	}
	for _, alpha := range alphas {
		theta[search.Layout(3).Alpha()] = alpha
		saved.Draws = append(saved.Draws, slices.Clone(theta))
	}
	return saved
}

func TestBandsComeFromTheSavedResamples(t *testing.T) {
	saved := savedTruth(t, 0.10, 0.13, math.NaN())
	saved.Draws = append(saved.Draws, nil)
	const key = "elasticities sales_vd price_vd"
	at := func(settings string) map[string]float64 {
		values, _, err := solveWith(t, saved, "analyses=elasticities "+settings)
		if err != nil {
			t.Fatal(err)
		}
		return values
	}
	got, low, high := at(""), at("alpha=0.13"), at("alpha=0.10")
	width := high[key] - low[key]
	if math.Abs(got[key+"_se"]-width/math.Sqrt2) > 1e-9 || math.Abs(got[key+"_lower"]-low[key]) > 1e-9 || !(width > 0.1) {
		t.Errorf("the resamples give %g and %g, but the error is %g and the band starts at %g", low[key], high[key], got[key+"_se"], got[key+"_lower"])
	}
	if low[key+"_se"] != 0 {
		t.Errorf("a value set by the user leaves an error of %g", low[key+"_se"])
	}
	if _, _, err := solveWith(t, saved, "prices=10"); !errors.Is(err, sim.ErrInvalid) {
		t.Errorf("setting prices beside saved estimates gave %v", err)
	}
	saved.Estimates = saved.Estimates[4:5]
	if _, _, err := solveWith(t, saved, ""); !errors.Is(err, sim.ErrInvalid) {
		t.Errorf("a logit's estimates gave %v", err)
	}
}

func TestAnalysisHasEverySection(t *testing.T) {
	panel, _ := sample(t, 500, map[string]string{"preset": "lenses-no-walmart"})
	a := &analysis.Estimation{Dataset: analysis.Dataset{Data: panel}, Results: []sim.Result{fitIndirect(t, panel)}}
	sections, err := analyze(t.Context(), a)
	if err != nil || len(a.Dataset.Warnings) > 0 {
		t.Fatal(err, a.Dataset.Warnings)
	}
	tables, figures := 0, 0
	for _, s := range sections {
		tables, figures = tables+len(s.Tables), figures+len(s.Figures)
	}
	if tables != 8 || figures != 5 {
		t.Errorf("%d tables and %d figures", tables, figures)
	}
}
