package demand_test

import (
	"strings"
	"testing"

	"github.com/pricelab/pricelab/dgp/chain"
	"github.com/pricelab/pricelab/internal/num/stats"
)

const (
	supplied   = "instruments = [\"demand_instruments*\"]\n"
	counted    = supplied + "instrument_sets = [\"nest_count\"]\n"
	autosLogit = "linear = [\"hpwt\", \"air\", \"mpd\", \"space\"]\n"
	evaluate   = "evaluate = true\n"
)

func TestPyblpNestedLogit(t *testing.T) {
	cereal, autos := counted+"nests = \"mushy\"\nno_constant = true\n", counted+autosLogit+"nests = \"region\"\n"
	for name, spec := range map[string]string{
		"cereal_1s":          cereal,
		"cereal_2s":          cereal + "steps = 2\n",
		"autos_1s":           autos,
		"autos_2s_clustered": autos + "steps = 2\ncluster = \"clustering_ids\"\n",
		"autos_rho_by_nest_at_given": autos + evaluate + "rho_by_nest = true\nstart = {rho_EU = 0.6, rho_JP = 0.5, " +
			"rho_US = 0.3}",
	} {
		t.Run(name, func(t *testing.T) {
			data, _, _ := strings.Cut(name, "_")
			estimate(t, data, "2sls", spec).compare(t, pyblp(t, "a_nested_logit").part(name))
		})
	}
}

func TestPyblpNestedLogitWithRandomCoefficients(t *testing.T) {
	want := pyblp(t, "b_random_coefficients_nested_logit")
	given := evaluate + "nests = \"mushy\"\n" + cerealAtTheta(t) + "rho = 0.3\n"
	estimate(t, "cereal", "rc", given).compare(t, want.part("cereal_at_given"))
	estimate(t, "cereal", "rc", example(t, "cereal-nested", nil)).compare(t, want.part("cereal_small_fit"))
}

func TestPyblpSupply(t *testing.T) {
	blp := example(t, "autos", nil)
	linear := strings.NewReplacer(`costs = "log"`, "", "floor = 0.001", "")
	logit := autosLogit + supplied + "start = {prices = -0.3}\n" +
		linear.Replace(blp[strings.Index(blp, "[supply]"):strings.Index(blp, "[[random]]")])
	for name, c := range map[string][2]string{
		"blp_at_given_log":     {"rc", evaluate + blp},
		"blp_at_given_linear":  {"rc", evaluate + linear.Replace(blp)},
		"logit_linear_cost_1s": {"2sls", "steps = 1\n" + logit},
		"logit_linear_cost_2s": {"2sls", logit},
		"light_log_cost_1s":    {"rc", "steps = 1\n" + blp[:strings.Index(blp, "[[random]]\nname = \"hpwt\"")]},
	} {
		t.Run(name, func(t *testing.T) {
			estimate(t, "autos", c[0], c[1]).compare(t, pyblp(t, "c_demand_and_supply").part(name))
		})
	}
}

func TestPyblpMicroMoments(t *testing.T) {
	want := pyblp(t, "g_micro_moments")
	const age = "[[micro]]\nmean = \"age\"\namong = \"mushy\"\nvalue = -0.25\n"
	const second = "[[micro]]\nsecond = \"mushy\"\namong = \"mushy\"\nvalue = 0.3\n"
	spec := evaluate + cerealAtTheta(t)
	for name, text := range map[string]string{
		"demographic_only":   spec + age + "variance = 0.0004\n",
		"second_choice_only": spec + second + "variance = 0.0003\n",
		"both":               "micro_covariance = [[0.0004, 0], [0, 0.0003]]\n" + spec + age + second,
	} {
		s, own := estimate(t, "cereal", "rc-micro", text), want.part(name)
		own.check(t, "objective", 1e-6, s.Objective)
		own.check(t, "gradient", 1e-6, s.gradient(want.names("theta_names"))...)
		var values []float64
		for _, m := range s.Micro {
			values = append(values, m.Model)
		}
		own.check(t, "model_values", 1e-6, values...)
	}
}

// The reference file has no case of these. The values are from pyblp 1.2.0, with rc_types "log"
// for the first, on the cereal data with three of its instruments serving for supply. Under log
// price its compute_passthrough gives 1.2679, and the value here is from differences of its solved prices.
func TestPyblpPriceFormsWithNestsAndSupply(t *testing.T) {
	const model = evaluate + supplied + `nests = "mushy"
supply = {linear = ["sugar"], instruments = ["demand_instruments0", "demand_instruments1", "demand_instruments2"]}
`
	for _, c := range []struct {
		spec  string
		names []string
		want  reference
	}{
		{
			`linear = ["sugar"]
start = {rho = 0.4, mu_prices = 3}
random = [
  {name = "constant", sigma = 0.5, demographics = {income = 1}},
  {name = "prices", distribution = "lognormal", sigma = 0.3, demographics = {income = -0.2}},
]`,
			[]string{"sigma_constant", "sigma_prices", "pi_constant_income", "mu_prices", "pi_prices_income", "rho"},
			reference{
				"objective": 365.83264446, "mean_cost": 0.079747601321, "first_market_mean_own": 1.0436045423,
				"gradient": []any{42.348381599, 41.840254458, -28.872628684, 675.56316419, 302.13027699, 345.01942002},
			},
		},
		{
			`utility = "log-price"
linear = ["sugar", "prices*sugar"]
start = {rho = 0.4, log_prices = -3, prices_x_sugar = -0.1}
random = [{name = "prices", sigma = 0.2, demographics = {income = 0.3}}]`,
			[]string{"sigma_prices", "pi_prices_income", "rho", "log_prices", "prices_x_sugar"},
			reference{
				"objective": 975.13298543, "mean_cost": 0.094692384817, "first_market_mean_own": 1.1868308102,
				"gradient": []any{264.11596917, 711.95541147, 660.01564808, -549.01334362, -513.33507909},
			},
		},
	} {
		s := estimate(t, "cereal", "rc", model+c.spec)
		c.want.check(t, "objective", 1e-6, s.Objective)
		c.want.check(t, "gradient", 1e-6, s.gradient(c.names)...)
		e := s.economy(t)
		c.want.check(t, "mean_cost", 1e-6, stats.Mean(e.Cost))
		passed, err := e.Select(func(market, _ int) bool {
			return market == 0
		}).PassThrough(t.Context(), chain.Scenario{})
		if err != nil {
			t.Fatal(err)
		}
		c.want.check(t, "first_market_mean_own", 1e-6, stats.Mean(diagonal(passed[0], s.Data.Markets[0].End)))
	}
}
