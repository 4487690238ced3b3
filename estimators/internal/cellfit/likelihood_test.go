package cellfit

import (
	"math"
	"slices"
	"testing"

	"github.com/pricelab/pricelab/dgp/clearinghouse"
	"github.com/pricelab/pricelab/estimators/internal/pricefit"
	"github.com/pricelab/pricelab/internal/num/minimize"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// The likelihood must be the chance of each market's cells, straight from the model's CDF.
func TestLikelihoodMatchesTheCDF(t *testing.T) {
	d := b1
	d.Rounding, d.TopShare = 5, 0.1
	s := must(pricefit.NewSample(draw(d, 200, 2)))
	for _, mixing := range []Mixing{Observed, Free, Binomial} {
		spec := blind(d, s, mixing)
		spec.TopMass = true
		l := must(newLikelihood(s, spec, stage{cells: 600, stride: 1, maxFirms: d.MaxFirms, softness: 1e-6}))
		got := l.value(l.point(Theta{d.Params, d.TopShare}))
		m, want := l.mixture, 0.0
		for j, share := range m.base {
			want += m.pseudo[j] * math.Log(share)
		}
		want -= tiltPrecision / 2 * vec.Dot(m.tilts, m.tilts)
		deviations := m.state[len(m.base)+len(m.tilts):]
		want -= deviationPrecision / 2 * vec.Dot(deviations, deviations)
		for _, c := range l.chunks {
			for i, market := range c.market {
				total := 0.0
				for j, share := range c.share {
					eq := must(d.Equilibrium(l.firms[c.first+j]))
					if mixing == Binomial {
						share *= eq.ListingsChance(c.listings) / eq.ContestedChance()
					}
					for _, p := range s.Markets[market].Prices {
						chance := 0.9 * (eq.CDF(p+2.5) - eq.CDF(p-2.5))
						if p == 415 {
							chance += 0.1
						}
						share *= chance
					}
					total += share
				}
				want += c.weight[i] * math.Log(total)
			}
		}
		if !(math.Abs(got-want) < 1e-5) {
			t.Errorf("mixing %d: log-likelihood %.6f, want %.6f", mixing, got, want)
		}
	}
}

// Every entry of the table is checked, in all six coordinates, on both sides of p₀.
func TestSlopesOfTheTable(t *testing.T) {
	d := b1
	d.Rounding, d.TopShare = 2, 0.05
	s := must(pricefit.NewSample(draw(d, 400, 1)))
	for _, loyalConversion := range []float64{0, 0.3} {
		spec := blind(d, s, Binomial)
		spec.Free, spec.TopMass, spec.Held.LoyalConversion = allCoordinates, true, loyalConversion
		l := must(newLikelihood(s, spec, stage{cells: 30, stride: 1, maxFirms: d.MaxFirms, softness: 10}))
		away := Theta{b1.Params, 0.1}
		away.Cost, away.Loyals, away.Fee = 245, 20, 6
		z, k := l.point(away), len(l.firms)
		if len(z) != mostCoordinates {
			t.Fatalf("the coordinates are only %v", l.names)
		}
		l.fill(l.theta(z))
		l.tabulateSlopes(z)
		var places []int
		var jacobian []float64
		for place := range l.rows() * k {
			if l.columns[place%k].chance[place/k] < 1e-150 {
				continue
			}
			places = append(places, place)
			for i := range z {
				jacobian = append(jacobian, l.slopes[i/lanes][lanes*place+i%lanes])
			}
		}
		logs := func(z, out []float64) {
			l.fill(l.theta(z))
			for i, place := range places {
				out[i] = math.Log(l.columns[place%k].chance[place/k])
			}
		}
		if err := minimize.CheckJacobian(logs, z, jacobian, 1e-5); err != nil {
			t.Errorf("loyal conversion %g: %v", loyalConversion, err)
		}
	}
}

// A market with as many listings as there can be must not take the likelihood out of range.
func TestHundredListingsStayFinite(t *testing.T) {
	d := b1
	d.MaxFirms = clearinghouse.MaxFirms
	d.Listings = func(a, n int) float64 { return float64(a / n) }
	r := fitBlind(t, d, draw(d, 60, 1), Free)
	if low, high := costRange(r); !vec.Finite(r.LogLikelihood) || low > d.Cost+10 || high < d.Cost-10 {
		t.Errorf("log-likelihood %g, and cost from %g to %g", r.LogLikelihood, low, high)
	}
}

func TestLegendreMeansAreAverages(t *testing.T) {
	const from, width, steps = 0.1, 0.7, 10000
	var want [5]float64
	for i := range steps {
		x := 2*(from+width*(float64(i)+0.5)/steps) - 1
		previous, current := 1.0, x
		for k := range want {
			want[k] += current / steps
			degree := float64(k + 1)
			previous, current = current, ((2*degree+1)*x*current-degree*previous)/(degree+1)
		}
	}
	for k, got := range legendreMeans(from, width) {
		if math.Abs(got-want[k]) > 1e-7 {
			t.Errorf("polynomial %d has mean %g, want %g", k+1, got, want[k])
		}
	}
}

func TestGradient(t *testing.T) {
	d := b1
	d.Rounding, d.TopShare = 1, 0.05
	data := draw(d, 400, 1)
	for i := range data.Markets {
		data.Markets[i].Weight = float64(1 + i%3)
	}
	s := must(pricefit.NewSample(data))
	for mixing := Observed; mixing <= Binomial; mixing++ {
		spec := blind(d, s, mixing)
		spec.Free, spec.TopMass = allCoordinates, true
		l := must(newLikelihood(s, spec, stage{cells: 30, stride: 1, maxFirms: d.MaxFirms, softness: 1, pseudo: 1}))
		away := Theta{b1.Params, 0.1}
		away.Cost, away.Loyals, away.Fee = 245, 25, 6
		objective := func(z, grad []float64) float64 {
			// The weights stop a little short of their optimum, which would hide small differences.
			for range 10 {
				l.value(z)
			}
			value := l.value(z)
			gradient, _, _ := l.differentiate(z)
			copy(grad, gradient)
			return value
		}
		if err := minimize.CheckGradient(objective, l.point(away), 2e-3); err != nil {
			t.Errorf("mixing %d: %v", mixing, err)
		}
	}
}

// The EM algorithm is slow, but shares nothing with the Newton steps.
func TestWeightsReachTheOptimumOfEM(t *testing.T) {
	s := must(pricefit.NewSample(draw(b1, 300, 3)))
	l := must(newLikelihood(s, blind(b1, s, Binomial),
		stage{cells: 40, stride: 1, maxFirms: 15, softness: 0.5, pseudo: 0.5}))
	l.value(l.point(Theta{Params: b1.Params}))
	m := l.mixture
	newton := m.solve(0.05, math.Inf(-1))
	vec.Fill(m.base, 1/float64(len(m.base)))
	for range 2000 {
		m.value()
		counts := slices.Clone(m.pseudo)
		for _, c := range l.chunks {
			for j, share := range c.share {
				counts[c.first+j] += share * vec.Dot3(c.like[j*c.size():][:c.size()], c.invMix, c.weight)
			}
		}
		vec.Scale(m.base, 1/vec.Sum(counts), counts)
	}
	if em := m.value(); math.Abs(em-newton) > 0.01 {
		t.Errorf("Newton's method gives %.4f, and EM %.4f", newton, em)
	}
}

// The charge counts the weights in use, however few there are.
func TestFreedomCountsTheWeights(t *testing.T) {
	for maxFirms := 3; maxFirms <= 12; maxFirms++ {
		d := b1
		d.MaxFirms = maxFirms
		s := must(pricefit.NewSample(draw(d, 2000, 1)))
		l := must(newLikelihood(s, blind(d, s, Binomial), usualStage(blind(d, s, Binomial), 100)))
		l.value(l.point(Theta{Params: d.Params}))
		if got, want := l.mixture.freedom(), float64(maxFirms-2); math.Abs(got-want) > 0.5 {
			t.Errorf("%d weights have %.2f degrees of freedom, want %g", maxFirms-1, got, want)
		}
	}
}
