package chain

import (
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/pricelab/pricelab/internal/num/stats"
	"github.com/pricelab/pricelab/sim"
)

func TestSharesFollowFromTheStatedUtility(t *testing.T) {
	for form, congestion := range map[string]func(float64) float64{
		"log":     func(j float64) float64 { return -0.852 * math.Log(j) },
		"bounded": func(j float64) float64 { return math.Log(0.95/j + 0.05) },
	} {
		w := world(t, 12, 1, "areas=7 agents=16 congestion_form="+form)
		d := w.Data
		for _, m := range d.Markets {
			c := Consumers{Weights: m.Agents.Weights, Tastes: []Taste{{X: d.Column("megapixels")[m.Start:m.End]}}}
			for i, income := range m.Agents.Income {
				c.Income = append(c.Income, income/12)
				c.Alpha = append(c.Alpha, []float64{9.064, 26.465, 75.788, 85.334}[tierOf(d.Survey.Cutoffs, income)])
				c.Tastes[0].Deviation = append(c.Tastes[0].Deviation, 0.856*m.Agents.Nodes[0][i])
			}
			for row := m.Start; row < m.End; row++ {
				x := func(name string) float64 { return d.Column(name)[row] }
				c.Delta = append(c.Delta, 0.4+map[string]float64{"B": -0.7, "D": -2.6}[d.Firm[row]]+
					map[string]float64{"2": -0.15, "3": -0.3}[d.Label("brand")[row]]+1.35*x("megapixels")+0.065*x("zoom")-
					0.371*x("thickness")+1.101*x("display")-0.114*x("nov_dec")+0.035*x("june")+congestion(x("products"))+w.Xi[row])
			}
			for j, want := range bruteShares(c, d.Price[m.Start:m.End]) {
				near(t, form+" share", d.Share[m.Start+j], want, 1e-13)
			}
		}
	}
}

func TestPricesRespondToTheDemandShock(t *testing.T) {
	// With costs free of shocks, only the markup can carry xi into the price.
	w := world(t, 12, 1, "cost_xi=0 cost_spread=0 income_spread=0 national=none xi_local=1 chain_d=0")
	var markups, xi []float64
	for _, m := range w.Data.Markets {
		markups = append(markups, stats.Mean(w.Data.Price[m.Start:m.End])-stats.Mean(w.Cost[m.Start:m.End]))
		xi = append(xi, stats.Mean(w.Xi[m.Start:m.End]))
	}
	if r := stats.Covariance(markups, xi) / (stats.SD(markups) * stats.SD(xi)); r < 3/math.Sqrt(float64(len(xi))) {
		t.Errorf("markups and xi have correlation %v", r)
	}
}

func TestPricesAreNationalUntilClearance(t *testing.T) {
	w := world(t, 60, 1, "agents=16 exit_after=1")
	d := w.Data
	type life struct{ national, all, first, last float64 }
	lives, prices := map[string]*life{}, map[string]float64{}
	for _, m := range d.Markets {
		for row := m.Start; row < m.End; row++ {
			if d.Firm[row] == "D" && d.National[row] {
				t.Fatal("chain D has a national price")
			}
			if price, ok := prices[d.Label("offer")[row]]; ok && (price == d.Price[row]) != d.National[row] {
				t.Fatalf("row %d: national is %v, with prices %v and %v", row, d.National[row], price, d.Price[row])
			}
			prices[d.Label("offer")[row]] = d.Price[row]
			if d.Firm[row] != "A" {
				continue
			}
			if lives[d.Product[row]] == nil {
				lives[d.Product[row]] = &life{first: float64(m.Period)}
			}
			l := lives[d.Product[row]]
			l.all, l.last = l.all+m.Size*d.Share[row], float64(m.Period)
			l.national += indicator(d.National[row]) * m.Size * d.Share[row]
		}
	}
	var sold []float64
	for _, l := range lives {
		if l.first > 1 && l.last < 60 {
			sold = append(sold, l.national/l.all)
		}
	}
	near(t, "median share sold at national prices", stats.Median(sold), 0.8, 0.06)
}

func TestMarketTypesFollowTable3(t *testing.T) {
	if got, want := apportion(1599), []int{101, 315, 79, 118, 59, 402, 525}; !slices.Equal(got, want) {
		t.Errorf("1,599 areas are shared as %v", got)
	}
	w := world(t, 6, 1, "agents=8")
	for _, m := range w.Data.Markets {
		if m.End == m.Start || m.Period > 4 && slices.Contains(w.Data.Firm[m.Start:m.End], "B") {
			t.Errorf("market %s has firms %v", m.Name, w.Data.Firm[m.Start:m.End])
		}
	}
}

func TestSurveyAgreesWithSales(t *testing.T) {
	d := world(t, 24, 1, "agents=32 respondents=1000000").Data
	for _, wave := range d.Survey.Waves {
		var asked, bought, people, sales float64
		for tier, n := range wave.Respondents {
			asked, bought = asked+float64(n), bought+float64(n)*wave.Rate[tier]
		}
		for _, m := range d.Markets {
			if m.Period >= wave.First && m.Period <= wave.Last {
				people, sales = people+m.Size, sales+m.Size*float64(m.End-m.Start)*stats.Mean(d.Share[m.Start:m.End])
			}
		}
		near(t, "respondents", asked, 1e6, 0)
		near(t, "purchase rate", bought/asked, sales/people, 4*math.Sqrt(0.15*0.85/1e6))
	}
}

func TestWorkersChangeNothing(t *testing.T) {
	p := settings("agents=16 taste_spread=0.2 sigma_chain=1 sigma_brand=0.5")
	one, three := must(must(Model{}.Prepare(p))(5, sim.Stream(1))), must(Simulate(t.Context(), p, 5, 3, sim.Stream(1)))
	if !reflect.DeepEqual(one.Data, three.Data) {
		t.Error("the data differ")
	}
	near(t, "true mean margin", one.Truth["mean_margin"], stats.Mean(Margins(three.Data, three.Cost)), 1e-8)
}

func TestBadParameters(t *testing.T) {
	for _, set := range []string{"alpha_2=0", "areas=6", "national=A+Q", "clearance=1.5", "brands=9", "agents=0"} {
		name, _, _ := strings.Cut(set, "=")
		if _, err := (Model{}).Prepare(settings(set)); err == nil || !strings.Contains(err.Error(), name) {
			t.Errorf("%s: %v", set, err)
		}
	}
}

func BenchmarkSimulate(b *testing.B) {
	simulate := must(Model{}.Prepare(settings("")))
	for b.Loop() {
		must(simulate(36, sim.Stream(1)))
	}
}
