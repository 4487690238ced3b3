package salesdata

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/pricelab/pricelab/analysis"
	"github.com/pricelab/pricelab/dgp/chain"
	"github.com/pricelab/pricelab/estimators/demand"
	"github.com/pricelab/pricelab/internal/num/stats"
	"github.com/pricelab/pricelab/internal/testfiles"
	"github.com/pricelab/pricelab/sim"
)

const cerealSpec = "../../examples/cereal.toml"

// A pyblpFit is one result in pyblp.json.
type pyblpFit struct {
	Objective       float64
	Theta, Gradient []float64
	Beta            []float64
	Labels          []string  `json:"theta_labels"`
	ThetaSE         []float64 `json:"theta_se"`
	BetaSE          []float64 `json:"beta_se"`
	Delta           []float64 `json:"delta_first5"`
	Xi              []float64 `json:"xi_first5"`
	Micro           []float64 `json:"micro_values"`
	Post            pyblpPost
}

type pyblpPost struct {
	MeanElasticity   float64   `json:"mean_own_price_elasticity"`
	MedianElasticity float64   `json:"median_own_price_elasticity"`
	Elasticities     []float64 `json:"own_price_elasticity_first5"`
	MeanMarkup       float64   `json:"mean_markup"`
	MedianMarkup     float64   `json:"median_markup"`
	NegativeCosts    int       `json:"negative_costs"`
}

func pyblpValue[T any](t testing.TB, keys ...string) (value T) {
	t.Helper()
	raw, err := os.ReadFile(testfiles.Shared(t, "reference/pyblp.json"))
	for _, key := range keys {
		var object map[string]json.RawMessage
		if err == nil {
			err = json.Unmarshal(raw, &object)
		}
		raw = object[key]
	}
	if err == nil {
		err = json.Unmarshal(raw, &value)
	}
	if err != nil {
		t.Fatal(keys, err)
	}
	return value
}

// thetaName turns pyblp's label, such as "1 x income", into ours.
func thetaName(label string) string {
	a, b, _ := strings.Cut(strings.ReplaceAll(" "+label+" ", " 1 ", " constant "), " x ")
	if a, b = strings.TrimSpace(a), strings.TrimSpace(b); a == b {
		return "sigma_" + a
	}
	return "pi_" + a + "_" + b
}

func readShared(t testing.TB, products, agents, spec string) analysis.Dataset {
	t.Helper()
	dataset, err := read(analysis.Input{Path: testfiles.Shared(t, products), Agents: testfiles.Shared(t, agents), Spec: spec})
	if err != nil {
		t.Fatal(err)
	}
	return dataset
}

func readCereal(t testing.TB, spec string) analysis.Dataset {
	t.Helper()
	return readShared(t, "data/cereal/nevo_products.csv", "data/cereal/nevo_agents.csv", spec)
}

// cerealWithMicro is the example with its commented tables switched on.
func cerealWithMicro(t *testing.T) string {
	text, err := os.ReadFile(cerealSpec)
	path := filepath.Join(t.TempDir(), "micro.toml")
	if err == nil {
		err = os.WriteFile(path, regexp.MustCompile(`(?m)^# (\[\[micro|\w+ = )`).ReplaceAll(text, []byte("$1")), 0o600)
	}
	if err != nil {
		t.Fatal(err)
	}
	return path
}

func fitNamed(t testing.TB, data sim.Data, name string, set map[string]string) sim.Fit {
	t.Helper()
	e, err := demand.Named(name)
	if err != nil {
		t.Fatal(err)
	}
	params, err := sim.Resolve(e.Describe().Options, set)
	if err != nil {
		t.Fatal(err)
	}
	fit, err := e.Estimate(t.Context(), data, sim.Inputs{Params: params})
	if err != nil || !fit.Status.Usable() {
		t.Fatalf("%s %v: %v %s", name, set, err, fit.Message)
	}
	return fit
}

func agree(t *testing.T, what string, got, want, relative float64) {
	t.Helper()
	if !(math.Abs(got-want) <= relative*math.Abs(want)) {
		t.Errorf("%s = %.12g, want %.12g", what, got, want)
	}
}

func checkPost(t *testing.T, fit sim.Fit, want pyblpPost) {
	t.Helper()
	r := fit.Detail.(*demand.Result)
	elasticities := chain.Elasticities(r.Data, r.Demand())
	cost, err := chain.Costs(t.Context(), r.Data, r.Demand(), chain.CostOptions{Workers: 1})
	if err != nil {
		t.Fatal(err)
	}
	elasticity, _ := fit.Find("mean_elasticity")
	margin, _ := fit.Find("mean_margin")
	agree(t, "mean elasticity", elasticity.Value, want.MeanElasticity, 1e-6)
	agree(t, "mean markup", margin.Value, want.MeanMarkup, 1e-6)
	agree(t, "median elasticity", stats.Median(elasticities), want.MedianElasticity, 1e-6)
	agree(t, "median markup", stats.Median(chain.Margins(r.Data, cost)), want.MedianMarkup, 1e-6)
	agree(t, "negative costs", float64(countNegative(cost)), float64(want.NegativeCosts), 0)
	for row, e := range want.Elasticities {
		agree(t, "a row's elasticity", elasticities[row], e, 1e-6)
	}
}

func TestCerealLogitMatchesPyblp(t *testing.T) {
	data := readCereal(t, cerealSpec).Data
	for _, c := range []struct {
		key, se string
		set     map[string]string
	}{
		{"two_sls", "price_se_robust", nil},
		{"two_sls", "price_se_unadjusted", map[string]string{"errors": "unadjusted"}},
		{"two_step_gmm", "price_se_robust", map[string]string{"steps": "2"}},
	} {
		want := func(key string) float64 { return pyblpValue[float64](t, "a_nevo_logit", c.key, key) }
		fit := fitNamed(t, data, "2sls", c.set)
		price, _ := fit.Find("prices")
		agree(t, "objective", fit.Detail.(*demand.Result).Objective, want("objective"), 1e-9)
		agree(t, "price", price.Value, want("price"), 1e-9)
		agree(t, c.se, price.SE, want(c.se), 1e-9)
		if c.set == nil {
			checkPost(t, fit, pyblpValue[pyblpPost](t, "a_nevo_logit", c.key))
			// The elasticity is proportional to the coefficient, and so is its error.
			elasticity, _ := fit.Find("mean_elasticity")
			agree(t, "the elasticity's error", elasticity.SE, price.SE*elasticity.Value/price.Value, 1e-5)
		}
	}
}

func TestCerealRandomCoefficientsMatchPyblp(t *testing.T) {
	data := readCereal(t, cerealWithMicro(t)).Data
	for _, c := range []struct {
		estimator, steps string
		keys             []string
	}{
		{"rc", "1", []string{"b_nevo_one_step", "estimate"}},
		{"rc", "2", []string{"c_nevo_two_step", "estimate"}},
		{"rc-micro", "1", []string{"e_micro_moments", "e1_fixed_weights", "estimate"}},
	} {
		t.Run(c.keys[0], func(t *testing.T) {
			want := pyblpValue[pyblpFit](t, c.keys...)
			nested := fitNamed(t, data, c.estimator, map[string]string{"steps": c.steps})
			mpec := fitNamed(t, data, c.estimator, map[string]string{"steps": c.steps, "method": "mpec"})
			for k, e := range nested.Estimates {
				agree(t, "MPEC's "+e.Name, mpec.Estimates[k].Value, e.Value, 1e-6)
			}
			for _, fit := range []sim.Fit{nested, mpec} {
				r := fit.Detail.(*demand.Result)
				t.Logf("%s: %d iterations, %d evaluations, gradient %.1e", r.Spec.Method, r.Iterations, r.Evaluations, r.Gradient)
				agree(t, "objective", r.Objective, want.Objective, 1e-7)
				for k, label := range want.Labels {
					e, _ := fit.Find(thetaName(label))
					agree(t, label, e.Value, want.Theta[k], 1e-5)
					agree(t, "the error of "+label, e.SE, want.ThetaSE[k], 1e-5)
				}
				price, _ := fit.Find("prices")
				agree(t, "price", price.Value, want.Beta[0], 1e-5)
				agree(t, "the error of price", price.SE, want.BetaSE[0], 1e-5)
				for row := range want.Delta {
					agree(t, "delta", r.Delta[row], want.Delta[row], 1e-5)
					agree(t, "xi", r.Xi[row], want.Xi[row], 1e-5)
				}
				for k, value := range want.Micro {
					agree(t, "micro moment", r.Micro[k].Model, value, 1e-6)
				}
				checkPost(t, fit, want.Post)
			}
		})
	}
}

func readChainSize(t testing.TB) analysis.Dataset {
	return readShared(t, "data/chain_size/products.csv", "data/chain_size/agents.csv", "testdata/chain_size.toml")
}

func TestObjectivesAndGradientsMatchPyblp(t *testing.T) {
	cereal := readCereal(t, cerealWithMicro(t)).Data
	for _, c := range []struct {
		data      sim.Data
		estimator string
		keys      []string
	}{
		{cereal, "rc", []string{"b_nevo_one_step", "at_start"}},
		{cereal, "rc-micro", []string{"e_micro_moments", "e1_fixed_weights", "at_start"}},
		{readChainSize(t).Data, "rc", []string{"timing", "li_size_synthetic", "at_true_theta"}},
	} {
		want := pyblpValue[pyblpFit](t, c.keys...)
		o, err := demand.NewObjective(c.data, c.estimator, sim.Params{})
		if err != nil {
			t.Fatal(err)
		}
		gradient := make([]float64, len(want.Theta))
		value, err := o.Evaluate(t.Context(), o.Start(), gradient)
		if err != nil {
			t.Fatal(err)
		}
		agree(t, "objective", value, want.Objective, 1e-10)
		slopes := map[string]float64{}
		for k, name := range o.Names() {
			slopes[name] = gradient[k]
		}
		for k, label := range want.Labels {
			agree(t, "the slope in "+label, slopes[thetaName(label)], want.Gradient[k], 1e-5)
		}
	}
}

func BenchmarkCerealOneStep(b *testing.B) {
	data := readCereal(b, cerealSpec).Data
	for _, method := range []string{"nested", "mpec"} {
		b.Run(method, func(b *testing.B) {
			for b.Loop() {
				fitNamed(b, data, "rc", map[string]string{"method": method})
			}
		})
	}
}

// Each call is at the true theta with every entry moved by up to 5%, and starts from the last.
func BenchmarkChainSizeObjective(b *testing.B) {
	data := readChainSize(b).Data
	for _, estimator := range []string{"rc", "rc-micro"} {
		b.Run(estimator, func(b *testing.B) {
			o, err := demand.NewObjective(data, estimator, sim.Params{})
			if err != nil {
				b.Fatal(err)
			}
			rng, gradient := rand.New(rand.NewPCG(1, 2)), o.Start()
			for b.Loop() {
				theta := o.Start()
				for k := range theta {
					theta[k] *= 0.95 + 0.1*rng.Float64()
				}
				if _, err := o.Evaluate(b.Context(), theta, gradient); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
