package pricefit

import (
	"math"
	"slices"

	"github.com/pricelab/pricelab/dgp/clearinghouse"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// equilibria returns the fitted equilibrium for each N, indexed by N.
func (r *Result) equilibria() []clearinghouse.Equilibrium {
	all := make([]clearinghouse.Equilibrium, r.Spec.MaxFirms+1)
	for n := r.Spec.MinFirms; n <= r.Spec.MaxFirms; n++ {
		// The search only ends where every equilibrium exists.
		all[n], _ = r.Params.Equilibrium(n)
	}
	return all
}

// Joint returns the fitted Pr(A = a, N = n | A ≥ 2), as joint[n][a].
func (r *Result) Joint() [][]float64 {
	l, eq := r.like, r.equilibria()
	joint := make([][]float64, l.MaxFirms+1)
	for n := range joint {
		joint[n] = make([]float64, n+1)
	}
	if l.Mixing == Binomial {
		for j, share := range l.mixtures[0].share {
			for n, a := l.MinFirms+j, 2; a <= n; a++ {
				joint[n][a] = share * eq[n].ListingsChance(a) / eq[n].ContestedChance()
			}
		}
		return joint
	}
	for _, c := range l.chunks {
		markets := vec.Sum(c.weight) * float64(c.size) / float64(c.listings)
		for j, share := range c.share {
			joint[c.first+j][c.listings] += share * markets / float64(len(r.Sample.Markets))
		}
	}
	return joint
}

// Design returns the fitted model as a design to simulate from.
func (r *Result) Design() clearinghouse.Design {
	joint := r.Joint()
	d := clearinghouse.Design{Params: r.Params, MinFirms: r.Spec.MinFirms, MaxFirms: r.Spec.MaxFirms, Rounding: r.Sample.Tick}
	for n := d.MinFirms; n <= d.MaxFirms; n++ {
		share := vec.Sum(joint[n])
		if d.FirmWeights = append(d.FirmWeights, share); share == 0 {
			joint[n][n] = 1
		}
	}
	d.Listings = func(a, n int) float64 { return joint[n][a] }
	return d
}

// logDensity is log f(p | N), with the fit's ramp in place of the jump at p₀.
func (r *Result) logDensity(e clearinghouse.Equilibrium, p float64) float64 {
	x := (p - e.Lowest) / r.Width
	inside := min(max(p, e.Lowest), e.Reservation-r.like.distanceBelowTop(p)*r.like.spread)
	return math.Log(e.Density(max(inside, e.Lowest))) + min(x, 0) - math.Log1p(math.Exp(-math.Abs(x)))
}

// FirmDistribution estimates the unconditional Pr(N), from MinFirms up, at the fitted
// parameters. It is the maximum likelihood estimate under binomial listing, from all the
// given markets: those with one listing too, if there are any.
func (r *Result) FirmDistribution(markets []clearinghouse.Market) []float64 {
	eq, first := r.equilibria(), r.Spec.MinFirms
	seen := func(e clearinghouse.Equilibrium) float64 { return e.ContestedChance() }
	if slices.ContainsFunc(markets, func(m clearinghouse.Market) bool { return len(m.Prices) == 1 }) {
		seen = func(e clearinghouse.Equilibrium) float64 { return e.ContestedChance() + e.ListingsChance(1) }
	}
	mix := freeMixture(first, r.Spec.MaxFirms, pseudoMarkets)
	k, totalWeight := len(mix.share), 0.0
	weight := func(m clearinghouse.Market) float64 {
		if m.Weight == 0 {
			return 1
		}
		return m.Weight
	}
	for _, m := range markets {
		totalWeight += weight(m)
	}
	logs := make([]float64, k)
	for part := range slices.Chunk(markets, chunkUnits) {
		n := len(part)
		c := &chunk{rows: k, share: mix.share, weight: make([]float64, n), invMix: make([]float64, n), terms: make([]float64, k*n)}
		for t, m := range part {
			for j := range logs {
				e := eq[first+j]
				logs[j] = math.Log(e.ListingsChance(len(m.Prices)) / seen(e))
				for _, p := range m.Prices {
					logs[j] += r.logDensity(e, p)
				}
			}
			for j, v := range normalise(logs) {
				c.terms[j*n+t] = v
			}
			c.weight[t] = weight(m) * float64(len(markets)) / totalWeight
		}
		mix.chunks, mix.total = append(mix.chunks, c), mix.total+vec.Sum(c.weight)
	}
	mix.solve(make([]float64, chunkUnits))
	for j := range mix.share {
		mix.share[j] /= seen(eq[first+j])
	}
	vec.Scale(mix.share, 1/vec.Sum(mix.share), mix.share)
	return mix.share
}

// normalise overwrites log weights with probabilities, and returns them.
func normalise(logs []float64) []float64 {
	vec.Affine(logs, 1, logs, -slices.Max(logs))
	vec.Exp(logs, logs)
	vec.Scale(logs, 1/vec.Sum(logs), logs)
	return logs
}
