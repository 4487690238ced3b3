package demand_test

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"testing"

	"github.com/pricelab/pricelab/analysis"
	"github.com/pricelab/pricelab/analysis/salesdata"
	"github.com/pricelab/pricelab/dgp/chain"
	"github.com/pricelab/pricelab/estimators/demand"
	"github.com/pricelab/pricelab/internal/input/tabular"
	"github.com/pricelab/pricelab/internal/num/stats"
	"github.com/pricelab/pricelab/internal/num/vec"
	"github.com/pricelab/pricelab/internal/testfiles"
	"github.com/pricelab/pricelab/sim"
)

// A reference is an object of pyblp_more.json, which holds pyblp's results on its own data.
type reference map[string]any

func pyblp(t *testing.T, section string) reference {
	t.Helper()
	var all reference
	text, err := os.ReadFile(testfiles.Shared(t, "reference/pyblp_more.json"))
	if err == nil {
		err = json.Unmarshal(text, &all)
	}
	if err != nil {
		t.Fatal(err)
	}
	return all.part(section)
}

// part is nil if there is none.
func (r reference) part(key string) reference {
	part, _ := r[key].(map[string]any)
	return part
}

// numbers flattens a number, a list or a matrix.
func (r reference) numbers(key string) []float64 {
	if number, ok := r[key].(float64); ok {
		return []float64{number}
	}
	var all []float64
	list, _ := r[key].([]any)
	for _, item := range list {
		all = append(all, reference{key: item}.numbers(key)...)
	}
	return all
}

func (r reference) names(key string) []string {
	var all []string
	list, _ := r[key].([]any)
	for _, item := range list {
		all = append(all, item.(string))
	}
	return all
}

// check compares each value with the reference's, to a relative tolerance.
func (r reference) check(t *testing.T, key string, tolerance float64, got ...float64) {
	t.Helper()
	want := r.numbers(key)
	if len(got) != len(want) {
		t.Fatalf("%s has %d values, want %d", key, len(got), len(want))
	}
	for k := range want {
		if !(math.Abs(got[k]-want[k]) <= tolerance*math.Abs(want[k])) {
			t.Errorf("%s[%d] = %.11g, want %.11g", key, k, got[k], want[k])
		}
	}
}

// A study is a user's estimation of one of pyblp's data sets.
type study struct {
	*demand.Result
	fit    sim.Fit
	folder string // of the saved estimates, if they were kept
	// rows gives the place in Data of each row of the file.
	rows []int
}

var files = map[string][3]string{
	"cereal": {"data/cereal/nevo_products.csv", "data/cereal/nevo_agents.csv", "product_ids"},
	"autos":  {"data/autos/blp_products.csv", "data/autos/blp_agents.csv", "car_ids"},
}

func request(t *testing.T, data, estimator, spec string) analysis.EstimateRequest {
	t.Helper()
	r := analysis.EstimateRequest{
		Path: testfiles.Shared(t, files[data][0]), Agents: testfiles.Shared(t, files[data][1]),
		Spec: filepath.Join(t.TempDir(), "spec.toml"), Estimators: []string{estimator}, Fit: sim.FitOptions{Workers: 1},
	}
	r.File.Columns = map[string]string{"product": files[data][2]}
	if err := os.WriteFile(r.Spec, []byte(spec), 0o600); err != nil {
		t.Fatal(err)
	}
	return r
}

func estimate(t *testing.T, data, estimator, spec string) study {
	t.Helper()
	return estimateAs(t, data, request(t, data, estimator, spec))
}

func estimateAs(t *testing.T, data string, r analysis.EstimateRequest) study {
	t.Helper()
	a, err := analysis.Estimate(t.Context(), salesdata.Model(), r)
	if err != nil {
		t.Fatal(err)
	}
	fit := a.Results[0].Fit
	s := study{Result: fit.Detail.(*demand.Result), fit: fit, folder: r.Out}
	place := map[string]int{}
	for _, m := range s.Data.Markets {
		for row := m.Start; row < m.End; row++ {
			place[m.Name+"/"+s.Data.Product[row]] = row
		}
	}
	f, err := tabular.Read(r.Path, tabular.Options{})
	if err != nil {
		t.Fatal(err)
	}
	markets, _ := f.Keys("market_ids")
	products, _ := f.Keys(files[data][2])
	for i := range f.Len() {
		s.rows = append(s.rows, place[markets.Labels[markets.Codes[i]]+"/"+products.Labels[products.Codes[i]]])
	}
	return s
}

// first3 returns the values of the file's first three rows.
func (s study) first3(x []float64) []float64 {
	return []float64{x[s.rows[0]], x[s.rows[1]], x[s.rows[2]]}
}

// corner returns their entries of the first market's matrix.
func (s study) corner(matrix []float64) []float64 {
	n := s.Data.Markets[0].End
	var entries []float64
	for _, j := range s.rows[:3] {
		entries = append(entries, s.first3(matrix[j*n:])...)
	}
	return entries
}

// example returns a spec of examples/, with the given values of theta in place of its own.
func example(t *testing.T, name string, start reference) string {
	text, err := os.ReadFile(filepath.Join("../../examples", name+".toml"))
	if err != nil {
		t.Fatal(err)
	}
	spec := string(text)
	if start != nil {
		spec += "\n[start]\n"
	}
	for name, value := range start {
		spec += fmt.Sprintf("%s = %v\n", name, value)
	}
	return spec
}

func cerealAtTheta(t *testing.T) string {
	return example(t, "cereal", pyblp(t, "conventions").part("cereal_theta"))
}

func autosWithoutSupply(t *testing.T) string {
	return regexp.MustCompile(`(?s)\[supply\].*?\n\n`).ReplaceAllString(example(t, "autos", nil), "")
}

// compare checks all that a case has: objectives and gradients to 1e-6, and the rest to 1e-4.
func (s study) compare(t *testing.T, want reference) {
	t.Helper()
	want.check(t, "objective", 1e-6, s.Objective)
	names := map[string][]string{"theta": want.names("theta_names"), "beta": want.names("beta_names")}
	for _, shifter := range []string{"constant", "log_hpwt", "air", "log_mpg", "log_space", "trend"} {
		names["gamma"] = append(names["gamma"], "gamma_"+shifter)
	}
	for key, list := range names {
		var values, errors []float64
		for _, name := range list {
			e, _ := s.fit.Find(name)
			if given, ok := s.fit.Find(name + "_se"); ok {
				e.SE = given.Value
			}
			values, errors = append(values, e.Value), append(errors, e.SE)
		}
		if want[key] != nil && list != nil {
			want.check(t, key, 1e-4, values...)
		}
		if want[key+"_se"] != nil {
			want.check(t, key+"_se", 1e-4, errors...)
		}
	}
	for key, values := range map[string][]float64{"delta_first3": s.Delta, "xi_first3": s.Xi, "omega_first3": s.Omega} {
		if want[key] != nil {
			want.check(t, key, 1e-4, s.first3(values)...)
		}
	}
	if s.Spec.Evaluate && names["theta"] != nil {
		want.check(t, "gradient", 1e-6, s.gradient(names["theta"])...)
	} else if !s.Spec.Evaluate && s.Gradient > 1e-3 {
		t.Errorf("the gradient at the estimate is %g", s.Gradient)
	}
	if want["cost_first3"] != nil {
		want.check(t, "cost_first3", 1e-6, s.first3(s.economy(t).Cost)...)
	}
	if post := want.part("post"); post != nil {
		s.comparePost(t, post)
	}
}

// gradient is the objective's at given values, in the order of the names.
func (s study) gradient(names []string) []float64 {
	var gradient []float64
	for _, name := range names {
		e, _ := s.fit.Find(name + "_gradient")
		gradient = append(gradient, e.Value)
	}
	return gradient
}

func (s study) economy(t *testing.T) chain.Economy {
	cost, err := chain.Costs(t.Context(), s.Data, s.Demand(), chain.CostOptions{Workers: 1})
	if err != nil {
		t.Fatal(err)
	}
	return chain.Economy{Data: s.Data, Demand: s.Demand(), Cost: cost, Workers: 1}
}

func (s study) comparePost(t *testing.T, want reference) {
	t.Helper()
	d, e := s.Data, s.economy(t)
	want.check(t, "mean_own_elasticity", 1e-5, stats.Mean(chain.Elasticities(d, e.Demand)))
	want.check(t, "first_market_elasticities_3x3", 1e-5, s.corner(chain.CrossElasticities(d, e.Demand, 0))...)
	want.check(t, "cost_first3", 1e-5, s.first3(e.Cost)...)
	want.check(t, "mean_margin", 1e-5, stats.Mean(chain.Margins(d, e.Cost)))
	negative := slices.DeleteFunc(slices.Clone(e.Cost), func(cost float64) bool { return cost >= 0 })
	want.check(t, "negative_costs", 0, float64(len(negative)))
	q, err := e.AtObservedPrices(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	// Where some agents like high prices, pyblp gives a surplus and we withhold it.
	if slices.Max(q.LikeHighPrices) == 0 {
		want.check(t, "mean_surplus", 1e-5, stats.Mean(q.Surplus))
	}
	merger := want.part("merger")
	if merger == nil {
		return
	}
	buyers := map[string]string{fmt.Sprint(merger["firm"]): fmt.Sprint(merger["buyer"])}
	if q, err = e.Solve(t.Context(), chain.Scenario{Buyers: buyers}); err != nil || q.Err(d) != nil {
		t.Fatal(err, q.Err(d))
	}
	ratios := make([]float64, d.Rows())
	vec.Div(ratios, q.Price, d.Price)
	merger.check(t, "mean_price_change_percent", 1e-5, 100*(stats.Mean(ratios)-1))
	merger.check(t, "price_first3", 1e-5, s.first3(q.Price)...)
	merger.check(t, "mean_surplus", 1e-5, stats.Mean(q.Surplus))
}
