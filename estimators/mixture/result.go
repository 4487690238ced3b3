package mixture

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/pricelab/pricelab/dgp/clearinghouse"
	"github.com/pricelab/pricelab/estimators/internal/cellfit"
	"github.com/pricelab/pricelab/estimators/internal/firststep"
	"github.com/pricelab/pricelab/estimators/internal/pricefit"
	"github.com/pricelab/pricelab/estimators/internal/sieve"
	"github.com/pricelab/pricelab/internal/num/vec"
	"github.com/pricelab/pricelab/sim"
)

// MinMarkets is the fewest markets with two listings that can be fitted.
const MinMarkets = pricefit.MinMarkets

// The parts of a Result that the inner loops define.
type (
	// A Sample is the markets with two listings or more, with their extreme prices, grid and clusters.
	Sample = pricefit.Sample
	// A Top is the estimate of the reservation price from the highest prices alone.
	Top = pricefit.Top
	// A FirstStep is the papers' estimate of G = Pr(A | N) and Γ = Pr(N), in bins of A and N.
	FirstStep = firststep.Estimate
	// A RankTest is one of a FirstStep's tests of the rank condition.
	RankTest = firststep.RankTest
	// Classes are sieve's first step: latent classes of markets, most of which stand for one N.
	Classes = sieve.Classes
)

// NewSample selects and checks the markets that the estimators would use.
func NewSample(d *clearinghouse.Data) (*Sample, error) { return pricefit.NewSample(d) }

// A Result is the Detail of this package's fits. Its methods are not safe for concurrent use.
type Result struct {
	// Design is the fitted model. Its weights on N are given two listings or more.
	clearinghouse.Design
	Estimator string
	// LogLikelihood is comparable only within one fit.
	LogLikelihood float64
	Sample        *Sample
	FirstStep     *FirstStep // nil but for two-step
	Classes       *Classes   // nil but for sieve

	// Tests are those that set the fit's status. two-step and sieve have none.
	Tests []Test
	// Region spans the parameters that a likelihood-ratio test does not reject, whatever the
	// largest N. The range of a function over it is a 95% interval. Only oracle, iterated and mle have one.
	Region []clearinghouse.Params

	atBound   []string
	stopped   string
	intervals map[string]sim.Estimate // without names or values
	cells     *cellfit.Result         // nil for naive, two-step and MLEAtMaxFirms
	plausible []cellfit.Visit
}

// Interval returns an estimand's range over the Region, if it was searched for.
func (r *Result) Interval(name string) (lower, upper float64, ok bool) {
	e, ok := r.intervals[name]
	return e.Lower, e.Upper, ok && r.Region != nil
}

// A Visit is a point at which the search stopped, having fitted everything but at most one parameter.
type Visit struct {
	clearinghouse.Params
	// Held names that parameter, or is empty.
	Held string
	// Firms is the largest N that has any weight to speak of.
	Firms int
	// Ratio is the likelihood-ratio statistic against the best point.
	Ratio float64
}

// Visits returns where the search stopped, best first, and the largest Ratio within the
// Region. naive and two-step have none.
func (r *Result) Visits() (visits []Visit, critical float64) {
	if r.cells == nil {
		return nil, math.NaN()
	}
	for _, v := range r.cells.Visits() {
		visits = append(visits, Visit{v.Params, v.Held, v.Firms, v.Ratio})
	}
	return visits, r.cells.Critical()
}

var errNoCells = errors.New("this estimator has no likelihood to examine: use iterated")

// Information returns the information matrix, by rows, of any of cost, loyals, fee,
// shoppers and conversion, fixed or not. It describes only the likelihood's highest peak.
func (r *Result) Information(names ...string) ([]float64, error) {
	if r.cells == nil {
		return nil, errNoCells
	}
	known := []string{"cost", "loyals", "fee", "shoppers", "conversion"}
	if len(names) == 0 || slices.ContainsFunc(names, func(name string) bool { return !slices.Contains(known, name) }) {
		return nil, errors.New("the information is of cost, loyals, fee, shoppers or conversion")
	}
	return r.cells.Information(names...)
}

// Rescaled returns the likelihood-ratio statistic of another value of shoppers or
// conversion, or +Inf if the model or the prices rule it out.
func (r *Result) Rescaled(ctx context.Context, name string, value float64) (float64, error) {
	if r.cells == nil {
		return 0, errNoCells
	}
	if name != "shoppers" && name != "conversion" {
		return 0, errors.New("only shoppers and conversion can be rescaled")
	}
	return r.cells.Rescaled(ctx, name, value)
}

// FirmDistribution estimates the unconditional Pr(N), from MinFirms up, at the fitted
// parameters. It is the maximum likelihood estimate under binomial listing, by the EM
// algorithm, from all the given markets: those with one listing too, if there are any.
func (r *Result) FirmDistribution(markets []clearinghouse.Market) []float64 {
	const steps = 300
	k := r.MaxFirms - r.MinFirms + 1
	like, seen := r.likelihoods(markets)
	share, next := slices.Repeat([]float64{1 / float64(k)}, k), make([]float64, k)
	weights := make([]float64, len(markets))
	for range steps {
		vec.MatVec(weights, like, share)
		for t, m := range markets {
			if m.Weight == 0 {
				m.Weight = 1
			}
			weights[t] = m.Weight / weights[t]
		}
		vec.MatTVec(next, like, weights)
		vec.Mul(share, share, next)
		vec.Scale(share, 1/vec.Sum(share), share)
	}
	vec.Div(share, share, seen)
	vec.Scale(share, 1/vec.Sum(share), share)
	return share
}

// likelihoods has a row for each market, in proportion to its likelihood under each N given
// that it is seen. seen is the chance of that. Each price stands for a short interval.
func (r *Result) likelihoods(markets []clearinghouse.Market) (like, seen []float64) {
	const floor = 1e-9 // a price that no N explains then says nothing
	k, half := r.MaxFirms-r.MinFirms+1, max(r.Sample.Tick/2, r.Sample.Range()/500, r.Sample.Blur)
	singles := slices.ContainsFunc(markets, func(m clearinghouse.Market) bool { return len(m.Prices) == 1 })
	like, seen = make([]float64, len(markets)*k), make([]float64, k)
	for j := range k {
		eq, _ := r.Equilibrium(r.MinFirms + j) // a search only ends where every equilibrium exists
		seen[j] = eq.ContestedChance()
		if singles {
			seen[j] += eq.ListingsChance(1)
		}
		for t, m := range markets {
			total := math.Log(eq.ListingsChance(len(m.Prices)) / seen[j])
			for _, p := range m.Prices {
				chance := (1 - r.TopShare) * (eq.CDF(p+half) - eq.CDF(p-half))
				if p+half >= r.Reservation {
					chance += r.TopShare
				}
				total += math.Log(chance + floor)
			}
			like[t*k+j] = max(total, -1e6)
		}
	}
	for row := range slices.Chunk(like, k) {
		vec.Affine(row, 1, row, -slices.Max(row))
		vec.Exp(row, row)
	}
	return like, seen
}
