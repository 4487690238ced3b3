package demand

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/pricelab/pricelab/dgp/chain"
	"github.com/pricelab/pricelab/internal/num/vec"
)

func TestFaultsNameTheirCause(t *testing.T) {
	good := simulate(t, 12, 1, nil).Data.(*chain.Data)
	first, product := good.Markets[0], good.Product[0]
	withAgents := func(d *chain.Data, change func(a *chain.Agents)) {
		agents := *first.Agents
		change(&agents)
		d.Markets[0].Agents = &agents
	}
	huge := 1e9
	for _, c := range []struct {
		name  string
		spoil func(d *chain.Data, s *Spec)
		want  []string
	}{
		{"zero share", func(d *chain.Data, _ *Spec) { d.Share[0] = 0 }, []string{"share of zero", first.Name, product}},
		{"no outside good", func(d *chain.Data, _ *Spec) {
			vec.Scale(d.Share[:first.End], 1/vec.Sum(d.Share[:first.End]), d.Share[:first.End])
		}, []string{"outside good", first.Name}},
		{"missing value", func(d *chain.Data, _ *Spec) { d.Column("zoom")[0] = math.NaN() }, []string{"zoom", first.Name, product}},
		{"short column", func(d *chain.Data, _ *Spec) { d.Share = d.Share[1:] }, []string{"rows"}},
		{"unknown column", func(_ *chain.Data, s *Spec) { s.Linear = []string{"zom"} }, []string{"zom", "zoom"}},
		{"collinear columns", func(_ *chain.Data, s *Spec) { s.Linear = append(s.Linear, "log_products") }, []string{"congestion", "log_products"}},
		{"absorbed column", func(_ *chain.Data, s *Spec) { s.Absorb = []string{"product_ids"} }, []string{"megapixels", "fixed effects"}},
		{"collinear instrument", func(_ *chain.Data, s *Spec) { s.Instruments = []string{"zoom"} }, []string{"instruments", "zoom"}},
		{"too few instruments", func(d *chain.Data, s *Spec) {
			s.InstrumentSets, s.Random = nil, append(s.Random, Random{Name: "zoom"})
			withoutNodes(d)
		}, []string{"too few instruments", "6 parameters"}},
		{"no firms", func(d *chain.Data, _ *Spec) { d.Firm = nil }, []string{"firm_ids"}},
		{"few clusters", func(_ *chain.Data, s *Spec) { s.Cluster = "chain" }, []string{"3 clusters"}},
		{"few nodes", func(_ *chain.Data, s *Spec) {
			s.Random = append(s.Random, Random{Name: "zoom"}, Random{Name: "display"})
		}, []string{"nodes", first.Name}},
		{"weights", func(d *chain.Data, _ *Spec) {
			withAgents(d, func(a *chain.Agents) { a.Weights = make([]float64, len(a.Weights)) })
		}, []string{"weights", first.Name}},
		{"unaffordable", func(d *chain.Data, _ *Spec) { d.Price[0] = 1e8 }, []string{"afford", first.Name, product}},
		{"hopeless start", func(_ *chain.Data, s *Spec) { s.Random[0].Sigma = &huge }, []string{"starting values", "market "}},
		{"empty tier", func(_ *chain.Data, s *Spec) { s.Tiers = []float64{1e12} }, []string{"alpha_2", "no agent"}},
		{"no survey", func(d *chain.Data, _ *Spec) { d.Survey = nil }, []string{"no micro moments"}},
		{"empty group", func(_ *chain.Data, s *Spec) {
			s.Micro = []Micro{{Name: "rich", Demographic: "income", From: &huge, Value: 0.5, Variance: 1}}
		}, []string{"rich", "no agent"}},
		{"generated demographics", func(_ *chain.Data, s *Spec) {
			s.Draws, s.Random[0].Demographics = 10, map[string]float64{"age": 1}
		}, []string{"age", "--agents"}},
	} {
		d, spec := clone(good), SimulatorSpec()
		c.spoil(d, &spec)
		_, err := attempt(t, "rc-micro", &Problem{d, spec}, nil)
		if err == nil || slices.ContainsFunc(c.want, func(word string) bool { return !strings.Contains(err.Error(), word) }) {
			t.Errorf("%s: got %v, want %q", c.name, err, c.want)
		}
		t.Log(err)
	}
}

func withoutNodes(d *chain.Data) {
	for k, m := range d.Markets {
		agents := *m.Agents
		agents.Nodes = nil
		d.Markets[k].Agents = &agents
	}
}

func TestDoubtsAreWarnedOf(t *testing.T) {
	good := simulate(t, 12, 1, nil).Data.(*chain.Data)
	for want, spoil := range map[string]func(d *chain.Data, s *Spec){
		"firm_ids": func(d *chain.Data, s *Spec) { d.Firm, s.InstrumentSets = nil, []string{"squares"} },
		"only rounding": func(d *chain.Data, _ *Spec) {
			shares := d.Share[:d.Markets[0].End]
			vec.Scale(shares, 0.9999/vec.Sum(shares), shares)
		},
		"weak": func(d *chain.Data, s *Spec) {
			s.InstrumentSets = nil
			for row := range d.Rows() {
				d.Column("cost_shifter")[row] = math.Sin(float64(row))
			}
		},
	} {
		d, spec := clone(good), SimulatorSpec()
		spoil(d, &spec)
		fit := mustFit(t, "2sls", &Problem{d, spec}, nil)
		if !strings.Contains(fit.Message+strings.Join(fit.Warnings, "\n"), want) {
			t.Errorf("no warning with %q in %q", want, fit.Warnings)
		}
	}
}
