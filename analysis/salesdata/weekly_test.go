package salesdata

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/pricelab/pricelab/analysis"
	"github.com/pricelab/pricelab/internal/testfiles"
	"github.com/pricelab/pricelab/sim"
)

// weekly writes 12 weeks of 6 stores in 2 regions. One product has u = 2 − 2·price + xi, and
// its price is the best for its region, at a cost that changes by week.
func weekly(t *testing.T, spec string, columns map[string]string) analysis.Input {
	rng, dir := sim.Stream(1), t.TempDir()
	text := "store,region,week,date,compact,iso,year_week,half,firm,product,price,share,wholesale,ownership0\n"
	for week := range 12 {
		day, cost := time.Date(2024, 1, 1+7*week, 0, 0, 0, 0, time.UTC), 0.5+rng.Float64()
		for region := range 2 {
			xi := []float64{0.3 * rng.NormFloat64(), 0.3 * rng.NormFloat64(), 0.3 * rng.NormFloat64()}
			share := func(k int, price float64) float64 { return 1 / (1 + math.Exp(2*price-2-xi[k])) }
			price := cost
			for range 100 {
				var sold, lost float64
				for k := range xi {
					sold, lost = sold+share(k, price), lost+2*share(k, price)*(1-share(k, price))
				}
				price = (price + cost + sold/lost) / 2
			}
			for k := range xi {
				text += fmt.Sprintf("%d,%d,%d,%s,%s,2024-W%02[3]d,2024%02[3]d,%[6]d,A,p,%v,%v,%v,1\n", 3*region+k, region, week+1,
					day.Format("2 Jan 2006"), day.Format("20060102"), week/6, price, share(k, price), cost)
			}
		}
	}
	in := analysis.Input{Path: filepath.Join(dir, "sales.csv"), Spec: filepath.Join(dir, "spec.toml")}
	in.Options.Columns = columns
	for path, content := range map[string]string{in.Path: text, in.Spec: "instruments = ['wholesale']\n" + spec} {
		if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return in
}

type roles = map[string]string

func TestEverySpellingOfAWeekGivesOneAnswer(t *testing.T) {
	const key = "baseline N A national_gain_percent"
	answer := func(role, column, settings string) map[string]float64 {
		return solved(t, savedFit(t, weekly(t, "", roles{"area": "store", role: column}), "2sls"), "players=A "+settings)
	}
	whole, early := answer("period", "week", "")[key], answer("period", "week", "last_period=5")[key]
	for column, fifth := range map[string]string{"date": "2024-01", "compact": "2024-01-29", "iso": "2024-W05",
		"year_week": "202405"} {
		wantSolved(t, answer("month", column, ""), key, whole, 1e-6)
		wantSolved(t, answer("period", column, "last_period="+fifth), key, early, 1e-6)
	}
	if !(whole < 0 && whole > -0.5) || early == whole {
		t.Errorf("national pricing gains %v%%, and %v%% in five weeks", whole, early)
	}
}

func TestTiesNeedPeriods(t *testing.T) {
	try := func(columns roles, settings string) string {
		saved := savedFit(t, weekly(t, "", columns), "2sls")
		s, err := solve(t.Context(), analysis.SolveInput{Params: solveParams(t, "error_draws=0 "+settings), Saved: saved})
		return fmt.Sprint(err, s.Warnings)
	}
	for _, settings := range []string{"players=A", "policies=A:region", "costs=uniform", "observed_policies=A:national"} {
		if got := try(roles{"market": "store+week"}, settings); !strings.Contains(got, "--column period=NAME") {
			t.Errorf("%s without periods: %s", settings, got)
		}
	}
	if got := try(roles{"market": "store+week", "area": "store", "period": "half"},
		"players=A"); !strings.Contains(got, "finer") {
		t.Errorf("periods of six weeks: %s", got)
	}
}

func TestZonePricesLeadBackToTheObservedCosts(t *testing.T) {
	in := weekly(t, "", roles{"area": "store", "period": "week", "zone": "region", "cost": "wholesale"})
	saved := savedFit(t, in, "2sls")
	saved.Estimates[0].Value = -2
	got := solved(t, saved, "")
	margin := got["baseline observed * mean_margin"]
	wantSolved(t, got, "baseline observed * mean_margin_observed_costs", margin, 1e-9)
	wantSolved(t, got, "baseline observed * mean_margin_uniform_costs", margin, 1e-9)
	wantSolved(t, got, "baseline Z A profit", got["baseline observed A profit"], 1e-9)
	wantSolved(t, solved(t, saved, "policies=A:store"), "counterfactual given A profit", got["baseline L A profit"], 1e-9)
	if !(got["baseline N A profit"] < got["baseline Z A profit"] &&
		got["baseline Z A profit"] < got["baseline L A profit"]) {
		t.Errorf("a monopolist's profit does not rise with its freedom: %v", got)
	}
}

// In a plain logit each answer is monotone in the price coefficient, so its interval
// is its value at the two ends of the coefficient's.
func TestCounterfactualIntervalsFollowTheEstimates(t *testing.T) {
	saved := savedFit(t, weekly(t, "", roles{"area": "store", "period": "week"}), "2sls")
	got := solved(t, saved, "players=A error_draws=999")
	wantSolved(t, got, "baseline L * equilibrium_share", 1, 0)
	wantSolved(t, got, "baseline N * equilibrium_share", 0, 0)
	price := &saved.Estimates[0]
	for suffix, end := range map[string]float64{"_lower": price.Lower, "_upper": price.Upper} {
		price.Value = end
		const key = "baseline observed * mean_margin"
		wantSolved(t, got, key+suffix, solved(t, saved, "")[key], 0.03)
	}
}

func TestNothingIsIgnoredInSilence(t *testing.T) {
	in := weekly(t, "absorb = ['store + half']\nstarts = 3", roles{"area": "store", "period": "week"})
	var log strings.Builder
	_, err := analysis.Estimate(t.Context(), Model(), analysis.EstimateRequest{
		Path: in.Path, Spec: in.Spec, File: in.Options, Estimators: []string{"2sls"},
		Fit: sim.FitOptions{Bootstrap: sim.Bootstrap{Resamples: 40}}, Set: map[string]string{"cluster": "half"},
		Log: func(line string) { log.WriteString(line + "\n") },
	})
	for _, want := range []string{
		"ownership0 (each firm", "region, date, compact, iso, year_week.", `write ["store", "half"]`,
		"Not used by 2sls: starts.", "no bootstrap", "the data has 2",
	} {
		if err != nil || !strings.Contains(log.String(), want) {
			t.Errorf("no %q in %s(%v)", want, &log, err)
		}
	}
}

func TestAutosFindTheLowerOptimum(t *testing.T) {
	agents, err := os.ReadFile(testfiles.Shared(t, "data/autos/blp_agents.csv"))
	if err != nil {
		t.Fatal(err)
	}
	lines := strings.Fields(string(agents))
	lines[0] += ",inv_income"
	for k, line := range lines[1:] {
		var income float64
		if _, err := fmt.Sscan(line[strings.LastIndex(line, ",")+1:], &income); err != nil {
			t.Fatal(err)
		}
		lines[k+1] += fmt.Sprint(",", 1/income)
	}
	in := analysis.Input{
		Path: testfiles.Shared(t, "data/autos/blp_products.csv"), Spec: testfiles.Shared(t, "cases/demand/autos.toml"),
		Agents: filepath.Join(t.TempDir(), "agents.csv"),
	}
	if err := os.WriteFile(in.Agents, []byte(strings.Join(lines, "\n")), 0o600); err != nil {
		t.Fatal(err)
	}
	dataset, err := read(in)
	if err != nil {
		t.Fatal(err)
	}
	warnings := strings.Join(fitNamed(t, dataset.Data, "rc", nil).Warnings, "\n")
	if !strings.Contains(warnings, "different optima, from 358.266") {
		t.Errorf("the warnings are %s", warnings)
	}
}
