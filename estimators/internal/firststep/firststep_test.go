package firststep

import (
	"context"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/pricelab/pricelab/dgp/clearinghouse"
	"github.com/pricelab/pricelab/internal/num/minimize"
)

var conditioned = clearinghouse.Params{Fee: 60, Reservation: 415.26, Cost: 250.09, Loyals: 26.04, Shoppers: 13.16, Conversion: 0.15, ClickFee: 0.2}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// population returns B and H in closed form for N from 2 to 4, and the true G.
func population(p clearinghouse.Params, gamma []float64) (*Matrices, []float64) {
	const k = 3
	m := &Matrices{Bins: Bins{2, 4, 4}, B: make([]float64, k*k), H: make([]float64, k*k), Markets: []int{1000, 1000, 1000}}
	g, widest := make([]float64, k*k), must(p.Equilibrium(4))
	cuts := []float64{0, widest.Quantile(0.2), widest.Quantile(0.6), p.Reservation}
	for j := range k {
		e := must(p.Equilibrium(j + 2))
		for i := range k {
			g[i*k+j] = e.ListingsChance(i+2) / e.ContestedChance()
			for z := range k {
				b := g[i*k+j] * gamma[j] * (e.CDF(cuts[z+1]) - e.CDF(cuts[z]))
				m.B[i*k+z] += b
				m.H[i*k+z] += b * (e.Prices().Listed - 360) / 30
			}
		}
	}
	return m, g
}

func largestGap(a, b []float64) (gap float64) {
	for i := range a {
		gap = max(gap, math.Abs(a[i]-b[i]))
	}
	return gap
}

func TestPopulationMatricesGiveG(t *testing.T) {
	gamma, p := []float64{0.5, 0.3, 0.2}, conditioned
	for _, p.Fee = range []float64{4.88, 60} {
		m, g := population(p, gamma)
		for _, method := range []Method{Eigen, Distance} {
			e := must(m.Solve(context.Background(), method))
			if gap := max(largestGap(e.G, g), largestGap(e.Gamma, gamma)); !(gap < 1e-8) || e.Stopped != "" {
				t.Errorf("fee %g, %s: G and Γ are off by %g; stopped %q", p.Fee, method, gap, e.Stopped)
			}
		}
	}
}

func TestDistanceGradient(t *testing.T) {
	m, _ := population(conditioned, []float64{0.5, 0.3, 0.2})
	if err := minimize.CheckGradient(newDistance(m).objective, []float64{0.3, 1.5, -0.2, 0.7, 2, 0.9}, 1e-6); err != nil {
		t.Error(err)
	}
}

func sample(d clearinghouse.Design, n int, seed uint64) (markets []clearinghouse.Market, cluster []int) {
	markets = must(d.Sampler()).Draw(n, rand.New(rand.NewPCG(seed, 0))).Markets
	for t := range markets {
		markets[t].Weight, cluster = 1, append(cluster, t)
	}
	return markets, cluster
}

func TestLargeSampleGivesGAndF(t *testing.T) {
	markets, _ := sample(clearinghouse.Design{Params: conditioned, MinFirms: 2, MaxFirms: 3}, 100_000, 1)
	e := must(must(Build(markets, Options{MinFirms: 2, MaxFirms: 3, LowPrice: true})).Solve(context.Background(), Distance))
	two, three := must(conditioned.Equilibrium(2)), must(conditioned.Equilibrium(3))
	if want := three.ListingsChance(3) / three.ContestedChance(); math.Abs(e.G[3]-want) > 0.02 {
		t.Errorf("Pr(A = 3 | N = 3) = %g, want %g", e.G[3], want)
	}
	grid := []float64{355, 375, 395}
	want := []float64{two.CDF(355), two.CDF(375), two.CDF(395), three.CDF(355), three.CDF(375), three.CDF(395)}
	if got := e.CDFs(markets, grid); !(largestGap(got, want) < 0.03) {
		t.Errorf("F(p | N) = %.3f, want %.3f", got, want)
	}
}

func TestRankTestHasSizeAndPower(t *testing.T) {
	rejected := func(minFirms, samples int) (share float64) {
		for seed := range samples {
			markets, cluster := sample(clearinghouse.Design{Params: conditioned, MinFirms: minFirms, MaxFirms: 3}, 1500, uint64(seed))
			m := must(Build(markets, Options{MinFirms: 2, MaxFirms: 3}))
			if must(m.RankTests(markets, cluster, len(cluster)))[0].P < 0.05 {
				share += 1 / float64(samples)
			}
		}
		return share
	}
	// With three firms always, B has rank one.
	if size := rejected(3, 300); math.Abs(size-0.05) > 3*0.0126 {
		t.Errorf("size %.3f, want 0.05", size)
	}
	if power := rejected(2, 20); power < 0.9 {
		t.Errorf("power %.2f", power)
	}
}

func TestBinsAndCutoffs(t *testing.T) {
	p := conditioned
	p.Fee = 4.88
	markets, _ := sample(clearinghouse.Design{Params: p, MinFirms: 2, MaxFirms: 15}, 1229, 2)
	pooled := must(Build(markets, Options{MinFirms: 2, MaxFirms: 15}))
	for i, count := range pooled.Markets {
		if count < thinnest {
			t.Errorf("bin %s has only %d markets", pooled.Label(i), count)
		}
	}
	literal := must(must(Build(markets, Options{MinFirms: 2, MaxFirms: 15, Pool: 11})).Solve(context.Background(), Eigen))
	if literal.Rank == 10 {
		t.Error("the papers' ten bins should leave B singular on Table B1's design")
	}
	for want, o := range map[string]Options{
		"pool must":   {Pool: 16},
		"need 2":      {Pool: 4, Cutoffs: []float64{50}},
		"rising perc": {Cutoffs: []float64{60, 40}},
	} {
		o.MinFirms, o.MaxFirms = 2, 15
		if _, err := Build(markets, o); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%+v: got %v, want an error with %q", o, err, want)
		}
	}
}
