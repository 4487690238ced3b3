package chain

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/pricelab/pricelab/internal/num/quasi"
	"github.com/pricelab/pricelab/internal/num/stats"
	"github.com/pricelab/pricelab/internal/num/vec"
	"github.com/pricelab/pricelab/sim"
)

var chains = [...]string{"A", "B", "D"}

const (
	chainA = iota
	chainB
	chainD
)

// A marketType is a row of Li's Table 3.
type marketType struct {
	before, after []int   // the chains present before and after B leaves
	areas, sales  float64 // before B leaves; sales are millions of units a year
}

// The paper does not say what became of each type. With A taking B's place beside
// D, and D where B stood alone, there are 160, 835 and 604 areas of its 165, 839 and 600.
var marketTypes = []marketType{
	{[]int{chainA}, []int{chainA}, 101, 0.62},
	{[]int{chainA, chainD}, []int{chainA, chainD}, 315, 2.51},
	{[]int{chainB}, []int{chainD}, 79, 0.33},
	{[]int{chainB, chainD}, []int{chainA, chainD}, 118, 0.71},
	{[]int{chainA, chainB}, []int{chainA}, 59, 0.76},
	{[]int{chainA, chainB, chainD}, []int{chainA, chainD}, 402, 5.60},
	{[]int{chainD}, []int{chainD}, 525, 0.85},
}

// tierCutoffs are the annual incomes that part the tiers of Table 4.
var tierCutoffs = []float64{30000, 50000, 75000}

// apportion shares n areas among the market types in Table 3's proportions, by
// Sainte-Laguë's rule, with at least one each.
func apportion(n int) []int {
	counts := slices.Repeat([]int{1}, len(marketTypes))
	for range n - len(counts) {
		claim := func(t int) float64 { return marketTypes[t].areas / float64(2*counts[t]+1) }
		best := 0
		for t := range counts {
			if claim(t) > claim(best) {
				best = t
			}
		}
		counts[best]++
	}
	return counts
}

// An area is a local market, with the people who live there.
type area struct {
	marketType
	name string
	// yearlySales is the area's part of its type's sales, and size the number of
	// potential buyers in an ordinary month that should bring them about.
	yearlySales, size float64
	stocking          [len(chains)]float64 // each store's chance of stocking a model
	income            Lognormal
	agents            *Agents
	monthlyIncome     []float64
	// tierAlpha and megapixels are the area's own coefficients, and alpha each agent's.
	tierAlpha, alpha []float64
	megapixels       float64
	utility          float64     // added to that of every product
	deviations       [][]float64 // for each random coefficient
}

// A randomCoefficient is a taste that differs between agents.
type randomCoefficient struct {
	name  string
	sigma float64
	x     func(l listing) float64
}

// randomCoefficients lists them in the order of the agents' nodes. Megapixels
// always has the first node.
func (d *design) randomCoefficients() []randomCoefficient {
	all := []randomCoefficient{{"constant", d.Float("sigma_constant"), func(listing) float64 { return 1 }}}
	for c, name := range chains {
		all = append(all, randomCoefficient{"chain_" + name, d.Float("sigma_chain"), func(l listing) float64 { return indicator(l.chain == c) }})
	}
	for b := range d.Int("brands") {
		all = append(all, randomCoefficient{"brand_" + brandName(b), d.Float("sigma_brand"), func(l listing) float64 { return indicator(l.brand == b) }})
	}
	all = slices.DeleteFunc(all, func(r randomCoefficient) bool { return r.sigma == 0 })
	return slices.Insert(all, 0, randomCoefficient{"megapixels", d.Float("sigma_megapixels"), func(l listing) float64 { return l.megapixels }})
}

func (d *design) drawAreas(random []randomCoefficient, rng *rand.Rand) []*area {
	var areas []*area
	for t, count := range apportion(d.Int("areas")) {
		// Each type gets the same spread of incomes and tastes, so that with few areas
		// chance does not decide whether monopoly markets are rich ones.
		wealth, thrift, keenness := evenNormals(count, rng), evenNormals(count, rng), evenNormals(count, rng)
		for k := range count {
			a := &area{marketType: marketTypes[t], yearlySales: 1e6 * marketTypes[t].sales / float64(count)}
			a.name = fmt.Sprintf("area%0*d", len(d.Text("areas")), len(areas)+1)
			a.income = Lognormal{math.Log(d.Float("median_income")) + d.Float("income_spread")*wealth[k], d.Float("income_sd")}
			logAlpha := 0.0
			if slices.Contains(a.before, chainD) {
				logAlpha = d.Float("discounter_alpha")
			}
			if slices.Contains(a.before, chainA) && slices.Contains(a.before, chainB) {
				a.utility = d.Float("contested_utility")
				logAlpha += d.Float("contested_alpha")
				a.yearlySales *= d.Float("contested_scale")
				a.income.Mu += d.Float("contested_income")
			}
			for c := range a.stocking {
				mean := d.Float("stocking")
				a.stocking[c] = mean + min(0.25, mean, 1-mean)*(2*rng.Float64()-1)
			}
			spread := d.Float("taste_spread")
			for tier := range len(tierCutoffs) + 1 {
				a.tierAlpha = append(a.tierAlpha, d.Float(alphaName(tier))*math.Exp(spread*thrift[k]+logAlpha))
			}
			a.megapixels = d.Float("megapixels") * math.Exp(spread*keenness[k])
			a.drawAgents(d.Int("agents"), random, rng)
			areas = append(areas, a)
		}
	}
	return areas
}

// evenNormals returns the midpoints of n equally likely slices of the standard normal, shuffled.
func evenNormals(n int, rng *rand.Rand) []float64 {
	z := make([]float64, n)
	for i, slice := range rng.Perm(n) {
		z[i] = stats.NormalQuantile((float64(slice) + 0.5) / float64(n))
	}
	return z
}

func (a *area) drawAgents(n int, random []randomCoefficient, rng *rand.Rand) {
	// A stream of their own keeps later draws the same whatever the number of agents or tastes.
	draws := quasi.Normal(n, 1+len(random), sim.Stream(rng.Uint64()))
	a.agents = &Agents{Weights: slices.Repeat([]float64{1 / float64(n)}, n), Nodes: draws[1:]}
	for _, z := range draws[0] {
		income := math.Exp(a.income.Mu + a.income.Sigma*z)
		a.agents.Income, a.monthlyIncome = append(a.agents.Income, income), append(a.monthlyIncome, income/MonthsPerYear)
		a.alpha = append(a.alpha, a.tierAlpha[tierOf(tierCutoffs, income)])
	}
	for k, r := range random {
		deviation := make([]float64, n)
		vec.Scale(deviation, r.sigma, a.agents.Nodes[k])
		a.deviations = append(a.deviations, deviation)
	}
}

func alphaName(tier int) string { return fmt.Sprintf("alpha_%d", tier+1) }
