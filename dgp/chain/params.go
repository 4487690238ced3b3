package chain

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/pricelab/pricelab/internal/input/suggest"
	"github.com/pricelab/pricelab/sim"
)

// many is the limit on a count that has no smaller one.
const many = 1e6

// The defaults of the demand parameters are the last column of Li's Table 5.
var params = []sim.Param{
	{Name: "preset", Default: "none", Kind: sim.Text, Choices: []string{"none", "elasticities", "profits"},
		Doc: "a calibration that replaces defaults: elasticities fits Tables 3, 4 and 7; under profits national pricing " +
			"wins"},
	{Name: "alpha_1", Symbol: "α1", Default: "9.064", Doc: "coefficient on log(1 − price/monthly income), annual income under 30,000"},
	{Name: "alpha_2", Symbol: "α2", Default: "26.465", Doc: "the same, from 30,000"},
	{Name: "alpha_3", Symbol: "α3", Default: "75.788", Doc: "the same, from 50,000"},
	{Name: "alpha_4", Symbol: "α4", Default: "85.334", Doc: "the same, from 75,000"},
	{Name: "constant", Default: "0.4", Doc: "utility of buying at all; it sets the share who buy"},
	{Name: "chain_b", Default: "-0.7", Doc: "utility of chain B, against A"},
	{Name: "chain_d", Default: "-2.6", Doc: "utility of chain D, against A"},
	{Name: "megapixels", Default: "1.35", Doc: "mean taste for megapixels"},
	{Name: "zoom", Default: "0.065", Doc: "taste for optical zoom"},
	{Name: "thickness", Default: "-0.371", Doc: "taste for thickness"},
	{Name: "display", Default: "1.101", Doc: "taste for display size"},
	{Name: "nov_dec", Default: "-0.114", Doc: "utility in November and December"},
	{Name: "june", Default: "0.035", Doc: "utility in June"},
	{Name: "sigma_megapixels", Default: "0.856", Doc: "standard deviation of the taste for megapixels"},
	{Name: "sigma_constant", Default: "0", Doc: "standard deviation of the taste for buying at all; more makes chains closer rivals"},
	{Name: "sigma_chain", Default: "0", Doc: "standard deviation of the taste for each chain"},
	{Name: "sigma_brand", Default: "0", Doc: "standard deviation of the taste for each brand"},
	{Name: "taste_spread", Default: "0", Doc: "standard deviation across areas of the log of the price coefficients and of the megapixel taste"},
	{Name: "congestion_form", Default: "log", Kind: sim.Text, Choices: []string{"log", "bounded"}, Known: true,
		Doc: "log adds congestion·log J to utility, with J products in the market; bounded adds log(γ/J + 1 − γ)"},
	{Name: "congestion", Symbol: "ργ", Default: "-0.852", Doc: "coefficient on log J"},
	{Name: "congestion_gamma", Symbol: "γ", Default: "0.95", Doc: "γ of the bounded form, from 0 (no congestion) to 1"},
	{Name: "nest_by", Default: "none", Kind: sim.Text, Choices: []string{"none", "brand", "chain"}, Known: true,
		Doc: "what the products of a nest share"},
	{Name: "rho", Symbol: "ρ", Default: "0", Doc: "nesting parameter, from 0 (plain logit errors) to under 1"},
	{Name: "xi_national", Default: "0.25", Doc: "standard deviation of the demand shock common to a chain's model in a month"},
	{Name: "xi_local", Default: "0.2", Doc: "standard deviation of the demand shock in one store"},
	{Name: "wholesale", Default: "72", Doc: "marginal cost of a new model with a megapixel index of zero, in dollars"},
	{Name: "cost_spread", Default: "0.4", Doc: "standard deviation of the observed shock to log cost: the instrument's strength"},
	{Name: "cost_xi", Default: "0.7", Doc: "rise in log cost for each unit of the national demand shock"},
	{Name: "median_income", Default: "50000", Doc: "annual household income in the median area, in dollars"},
	{Name: "income_sd", Default: "0.75", Doc: "standard deviation of log income within an area"},
	{Name: "income_spread", Default: "0.25", Doc: "standard deviation across areas of mean log income"},
	{Name: "areas", Default: "16", Kind: sim.Integer, Max: many,
		Doc: "local areas, shared among the seven market types of Table 3"},
	{Name: "contested_scale", Default: "1", Doc: "multiplies the size of the areas that have both A and B"},
	{Name: "contested_income", Default: "0", Doc: "adds to mean log income in the areas that have both A and B"},
	{Name: "contested_utility", Default: "0", Doc: "adds to the utility of buying in the areas that have both A and B"},
	{Name: "contested_alpha", Default: "0", Doc: "adds to the log of the price coefficients in the areas that have " +
		"both A and B"},
	{Name: "discounter_alpha", Default: "0", Doc: "adds to the log of the price coefficients in the areas that have D"},
	{Name: "cost_d", Default: "0.9", Doc: "chain D's marginal costs, over A's and B's"},
	{Name: "models", Default: "8", Kind: sim.Integer, Max: 1000, Doc: "camera models made at any time"},
	{Name: "stocking", Default: "0.7", Doc: "share of the models that the average store carries; stores differ by up to 0.25"},
	{Name: "brands", Default: "3", Kind: sim.Integer, Max: 20, Doc: "camera brands"},
	{Name: "agents", Default: "128", Kind: sim.Integer, Max: many, Doc: "consumers who stand for each area"},
	{Name: "respondents", Default: "10000", Kind: sim.Integer, Max: many, Doc: "households in each year's survey"},
	{Name: "national", Default: "A+B", Kind: sim.Text, Doc: "the chains that price nationally, joined by +, or none"},
	{Name: "clearance", Default: "0.8", Doc: "share of a model's expected lifetime sales after which its prices turn local; 1 for never"},
	{Name: "exit_after", Default: "0.667", Doc: "share of the months that pass before chain B leaves; 1 for never"},
	{Name: "policy_months", Default: "2", Kind: sim.Integer, Max: many, Known: true,
		Doc: "first months over which true and fitted policy games are played; 0 for none"},
}

// A design holds checked parameters.
type design struct {
	sim.Params
	national [len(chains)]bool
}

func newDesign(p sim.Params) (*design, error) {
	p, err := withPreset(p)
	if err != nil {
		return nil, err
	}
	for _, rule := range []struct {
		names     string
		low, high float64
	}{
		{"alpha_1 alpha_2 alpha_3 alpha_4 wholesale median_income contested_scale cost_d", 1e-6, 1e9},
		{"sigma_megapixels sigma_constant sigma_chain sigma_brand xi_national xi_local", 0, 20},
		{"taste_spread cost_spread income_sd income_spread", 0, 2},
		{"contested_income contested_alpha discounter_alpha", -2, 2},
		{"contested_utility", -20, 20},
		{"congestion_gamma stocking clearance exit_after", 0, 1},
		{"areas", float64(len(marketTypes)), many},
		{"models", 1, 1000},
		{"brands", 1, min(p.Float("models"), 20)},
		{"agents respondents", 1, many},
		{"policy_months", 0, many},
	} {
		for name := range strings.FieldsSeq(rule.names) {
			if v := p.Float(name); v < rule.low || v > rule.high {
				return nil, fmt.Errorf("%s must be from %g to %g, not %g", name, rule.low, rule.high, v)
			}
		}
	}
	switch rho := p.Float("rho"); {
	case !(rho >= 0 && rho < 1):
		return nil, fmt.Errorf("rho must be at least 0 and under 1, not %g", rho)
	case rho > 0 && p.Text("nest_by") == "none":
		return nil, errors.New("rho needs nests: set nest_by to brand or chain")
	}
	d := &design{Params: p}
	if p.Text("national") == "none" {
		return d, nil
	}
	for name := range strings.SplitSeq(p.Text("national"), "+") {
		c := slices.Index(chains[:], name)
		if c < 0 {
			return nil, fmt.Errorf("national: %w", suggest.Unknown("chain", name, chains[:]))
		}
		d.national[c] = true
	}
	return d, nil
}
