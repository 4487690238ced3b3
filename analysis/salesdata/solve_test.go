package salesdata

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/pricelab/pricelab/analysis"
	"github.com/pricelab/pricelab/dgp/chain"
	"github.com/pricelab/pricelab/estimators/demand"
	"github.com/pricelab/pricelab/internal/input/tabular"
	"github.com/pricelab/pricelab/internal/testfiles"
	"github.com/pricelab/pricelab/sim"
)

func solveParams(t *testing.T, text string) sim.Params {
	t.Helper()
	set := map[string]string{}
	for pair := range strings.FieldsSeq(text) {
		name, value, _ := strings.Cut(pair, "=")
		set[name] = value
	}
	p, err := sim.Resolve(slices.Concat(chain.Model{}.Describe().Params, solveOptions), set)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

const smallEconomy = "areas=7 models=3 agents=16 exit_after=1 "

// solved returns the long table's values, each under its keys joined by spaces.
func solved(t *testing.T, saved *analysis.Saved, settings string) map[string]float64 {
	t.Helper()
	if saved != nil {
		settings = "error_draws=0 " + settings
	}
	r := analysis.SolveInput{Params: solveParams(t, settings), Seed: 1, Workers: 1, Saved: saved}
	if saved == nil {
		r.N = 2
	}
	s, err := solve(t.Context(), r)
	if err != nil {
		t.Fatal(err)
	}
	values := map[string]float64{}
	for _, row := range s.Long.Rows {
		values[strings.TrimSpace(fmt.Sprintln(row[:len(row)-1]...))] = row[len(row)-1].(float64)
	}
	return values
}

func wantSolved(t *testing.T, values map[string]float64, key string, want, relative float64) {
	t.Helper()
	if got, ok := values[key]; !ok || !(math.Abs(got-want) <= relative*math.Abs(want)) {
		t.Errorf("%s = %.12g (present: %v), want %.12g", key, got, ok, want)
	}
}

func savedFit(t *testing.T, in analysis.Input, name string) *analysis.Saved {
	t.Helper()
	var err error
	if in.Params, err = sim.Resolve(readOptions, nil); err != nil {
		t.Fatal(err)
	}
	dataset, err := read(in)
	if err != nil {
		t.Fatal(err)
	}
	estimator, _ := demand.Named(name)
	fit, err := estimator.Estimate(t.Context(), dataset.Data, sim.Inputs{Params: in.Params})
	if err != nil {
		t.Fatal(err)
	}
	return &analysis.Saved{Estimator: name, Input: in, Estimates: fit.Estimates}
}

type pyblpMerger struct {
	MeanMarkup float64   `json:"mean_markup"`
	MeanCost   float64   `json:"mean_cost"`
	Costs      []float64 `json:"cost_first5"`
	Merger     struct {
		Change float64   `json:"mean_percent_price_change"`
		Prices []float64 `json:"prices_first5"`
		Before float64   `json:"mean_consumer_surplus_before"`
		After  float64   `json:"mean_consumer_surplus_after"`
	} `json:"merger_2_into_1"`
}

func TestCerealMergerMatchesPyblp(t *testing.T) {
	var reference struct {
		Logit struct {
			Post pyblpMerger `json:"two_sls"`
		} `json:"a_nevo_logit"`
		Random struct {
			Estimate struct{ Post pyblpMerger }
		} `json:"b_nevo_one_step"`
	}
	text, err := os.ReadFile(testfiles.Shared(t, "reference/pyblp.json"))
	if err = errors.Join(err, json.Unmarshal(text, &reference)); err != nil {
		t.Fatal(err)
	}
	in := analysis.Input{
		Path: testfiles.Shared(t, "data/cereal/nevo_products.csv"), Agents: testfiles.Shared(t, "data/cereal/nevo_agents.csv"),
		Spec: "../../examples/cereal.toml",
	}
	const markets, tolerance = 94, 1e-7
	for estimator, want := range map[string]pyblpMerger{"2sls": reference.Logit.Post, "rc": reference.Random.Estimate.Post} {
		t.Run(estimator, func(t *testing.T) {
			saved := savedFit(t, in, estimator)
			got := solved(t, saved, "merge=2:1")
			wantSolved(t, got, "baseline observed * mean_margin", want.MeanMarkup, tolerance)
			wantSolved(t, got, "baseline observed * mean_cost", want.MeanCost, tolerance)
			wantSolved(t, got, "baseline observed * consumer_surplus", markets*want.Merger.Before, tolerance)
			wantSolved(t, got, "counterfactual observed * consumer_surplus", markets*want.Merger.After, tolerance)
			wantSolved(t, got, "counterfactual observed * mean_price_change_percent", want.Merger.Change, tolerance)
			got = solved(t, saved, "merge=2:1 detail=products")
			for j, product := range []string{"F1B04", "F1B06", "F1B07", "F1B09", "F1B11"} {
				wantSolved(t, got, "baseline observed C01Q1 1 "+product+" cost", want.Costs[j], tolerance)
				wantSolved(t, got, "counterfactual observed C01Q1 1 "+product+" price", want.Merger.Prices[j], tolerance)
			}
		})
	}
}

// The file, the reader, the inversion of shares and the recovery of costs must
// together lead back to the economy that was simulated.
func TestSavedTruthSolvesAsTheSimulatedEconomy(t *testing.T) {
	const settings = "areas=7 agents=32 "
	simulate, err := chain.Model{}.Prepare(solveParams(t, settings))
	if err != nil {
		t.Fatal(err)
	}
	sample, err := simulate(12, sim.Stream(1, "simulate"))
	if err != nil {
		t.Fatal(err)
	}
	path := filepath.Join(t.TempDir(), "sales.csv")
	tables := export(sample, false)
	if err := errors.Join(tables[0].WriteFile(path),
		tables[1].WriteFile(tabular.Beside(path, tables[1].Name)), tables[2].WriteFile(tabular.Beside(path, tables[2].Name))); err != nil {
		t.Fatal(err)
	}
	const change = "close=B hold=D last_month=3 "
	truth := "alpha_1=9.064 alpha_2=26.465 alpha_3=75.788 alpha_4=85.334 sigma_megapixels=0.856 congestion=-0.852"
	saved := savedFit(t, analysis.Input{Path: path}, "rc-micro")
	wantSolved(t, solved(t, saved, change+"costs=uniform players=none"), "counterfactual observed D mean_price_change_percent", 0, 0)
	got := solved(t, saved, change+truth)
	want, err := solve(t.Context(), analysis.SolveInput{Params: solveParams(t, settings+change), N: 12, Seed: 1})
	if err != nil {
		t.Fatal(err)
	}
	for _, row := range want.Long.Rows {
		if row[3] == "profit" || row[3] == "consumer_surplus" {
			wantSolved(t, got, strings.TrimSpace(fmt.Sprintln(row[:4]...)), row[4].(float64), 1e-8)
		}
	}
}

func TestHeldPricesStay(t *testing.T) {
	got := solved(t, nil, smallEconomy+"merge=B:A hold=B+A/model001 players=none detail=products")
	wantSolved(t, got, "counterfactual observed area6/1 B model001 price", got["baseline observed area6/1 B model001 price"], 1e-9)
	wantSolved(t, got, "counterfactual observed area6/1 A model001 price", got["baseline observed area6/1 A model001 price"], 1e-9)
	if free := solved(t, nil, smallEconomy+"merge=B:A"); !(free["counterfactual observed B mean_price_change_percent"] > 1) {
		t.Errorf("left free, B's prices change by %v%%", free["counterfactual observed B mean_price_change_percent"])
	}
}

func TestGivenPoliciesAgreeWithTheGame(t *testing.T) {
	got := solved(t, nil, smallEconomy+"policies=A:local+B:national")
	wantSolved(t, got, "counterfactual given A profit", got["baseline LN A profit"], 1e-12)
}

func TestBadSolveOptions(t *testing.T) {
	for settings, want := range map[string]string{
		"merge=B":           "FIRM:BUYER",
		"merge=B:Q":         `"Q"`,
		"merge=A:B+B:A":     "buying itself",
		"merge=B:A+B:D":     "twice",
		"policies=A:zone":   `"zone"`,
		"hold=A/nothing":    "names nothing",
		"close=*":           "leaves nothing",
		"players=A+A":       "twice",
		"first_month=9":     "from 1 to 2",
		"costs=uniform":     "--from",
		"close=B hold=B":    "names nothing",
		"players=A+Z":       `"Z"`,
		"close=A merge=B:A": `"A"`,
	} {
		_, err := solve(t.Context(), analysis.SolveInput{Params: solveParams(t, smallEconomy+settings), N: 2})
		if !errors.Is(err, sim.ErrInvalid) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: want %q, got %v", settings, want, err)
		}
	}
}

func TestUnsolvedMarketsGiveNoNumbers(t *testing.T) {
	d := &chain.Data{
		Markets: []chain.Market{{Name: "calm", End: 1}, {Name: "wild", Start: 1, End: 2}},
		Firm:    []string{"A", "A"}, Price: []float64{1, 1},
	}
	upward := func(m int) chain.Consumers {
		return chain.Consumers{Delta: []float64{2}, Weights: []float64{1}, Alpha: []float64{1 - 2*float64(m)}}
	}
	var s study
	if err := s.run(t.Context(), chain.Economy{Data: d, Demand: upward, Cost: []float64{0, 0}}, nil,
		request{Params: solveParams(t, "")}); err != nil {
		t.Fatal(err)
	}
	if profit := s.totals(s.cases[0], "A").profit; !math.IsNaN(profit) || !strings.Contains(strings.Join(s.warnings, ""), "wild") {
		t.Errorf("profit %v, with warnings %q", profit, s.warnings)
	}
}
