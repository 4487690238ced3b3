package demand

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/pricelab/pricelab/dgp/chain"
	"github.com/pricelab/pricelab/internal/num/linalg"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// microMoments holds the micro moments' targets and their errors. It is also the momentPart
// of those of the form of equation 13: the probability that a group of agents buys any product,
// averaged over some markets in proportion to their sizes.
type microMoments struct {
	names   []string
	targets []float64
	groups  int
	// links says, for each market, which moments it enters.
	links [][]link
	// loading is moments x sources: how each target moves with the independent,
	// standardised sampling errors behind them all. The survey's come first.
	loading []float64
	sources int
	// factor is the Cholesky factor of the targets' covariance, the Φ₂ of equation 47.
	factor []float64
	// means computes the moments of any other form, and is nil if there are none.
	means *buyerMeans
	block []float64
}

// A link adds weight times the group's purchases in one market to a moment.
type link struct {
	moment, group int
	weight        float64
}

func (u *microMoments) count() int { return len(u.targets) }

// newMicroMoments builds the plan's moments, and marks their groups in the populations.
func newMicroMoments(m *model, pops []*population) (*microMoments, error) {
	u := &microMoments{links: make([][]link, len(pops))}
	if !m.plan.micro {
		return u, nil
	}
	survey, tiers := m.data.Survey, 0
	if survey != nil {
		if err := checkSurvey(survey); err != nil {
			return nil, err
		}
		tiers = len(survey.Cutoffs) + 1
		u.sources = tiers * len(survey.Waves)
	}
	u.groups, u.sources = tiers+len(m.plan.Micro), u.sources+len(m.plan.Micro)
	mass := make([][]float64, len(pops)) // of each group, in each market
	for t, pop := range pops {
		if pop.groups == nil {
			if err := m.markGroups(t, pop); err != nil {
				return nil, err
			}
		}
		mass[t] = make([]float64, u.groups)
		vec.MatVec(mass[t], pop.groups, pop.weights)
	}
	if survey != nil {
		if err := u.addSurvey(m, mass); err != nil {
			return nil, err
		}
	}
	for k, moment := range m.plan.Micro {
		if err := u.addListed(m, k, tiers+k, pops, mass); err != nil {
			return nil, fmt.Errorf("micro moment %s: %w", moment.label(k), err)
		}
	}
	if err := u.addListedErrors(m.plan); err != nil {
		return nil, err
	}
	u.factor = make([]float64, u.count()*u.count())
	vec.Gram(u.factor, u.loading, nil, u.count(), u.sources)
	if linalg.Cholesky(u.factor, u.count()) != nil {
		return nil, errors.New("the micro moments' covariance is singular: two of them say the same thing")
	}
	return u, nil
}

// addListed adds the spec's k-th moment.
func (u *microMoments) addListed(m *model, k, group int, pops []*population, mass [][]float64) error {
	moment := m.plan.Micro[k]
	u.targets = append(u.targets, moment.Value)
	if moment.isPurchaseRate() {
		if !u.link(moment.label(k), group, m.data, mass, func(int) bool { return true }) {
			return errEmptyGroup(moment)
		}
		return nil
	}
	if u.means == nil {
		u.means = &buyerMeans{model: m}
	}
	mean := &buyerMean{moment: len(u.names), group: group, value: k}
	u.names, u.means.all = append(u.names, moment.label(k)), append(u.means.all, mean)
	return m.prepareMean(moment, mean, pops, mass)
}

func errEmptyGroup(moment Micro) error {
	return fmt.Errorf("no agent has a value of %s in its range", moment.Demographic)
}

// addListedErrors adds the loadings of the spec's moments: the Cholesky factor of their covariance.
func (u *microMoments) addListedErrors(p *plan) error {
	n := len(p.Micro)
	factor := make([]float64, n*n)
	for k, moment := range p.Micro {
		if p.MicroCovariance != nil {
			copy(rowOf(factor, k, n), p.MicroCovariance[k])
		} else {
			factor[k*n+k] = cmp.Or(moment.Variance, moment.Value*(1-moment.Value)/float64(moment.Respondents))
		}
	}
	if n > 0 && linalg.Cholesky(factor, n) != nil {
		return errors.New("micro_covariance is not positive definite, so it is no covariance, or two moments say the " +
			"same thing")
	}
	for k := range n {
		loading := make([]float64, u.sources)
		copy(loading[u.sources-n:], rowOf(factor, k, n)[:k+1])
		u.loading = append(u.loading, loading...)
	}
	return nil
}

func (u *microMoments) begin(at *point) {
	clear(at.micro)
	for moment := range at.micro {
		clear(at.microSlopes(moment))
	}
}

func (u *microMoments) add(at *point, t int, w *market) error {
	p := len(w.parameters)
	u.block = vec.Resize(u.block, p)
	for _, k := range u.links[t] {
		byDelta := rowOf(w.microByDelta, k.group, w.products)
		at.micro[k.moment] += k.weight * (w.purchases[k.group] + vec.Dot(byDelta, w.step))
		vec.MatTVec(u.block, w.sharesByTheta, byDelta)
		vec.Sub(u.block, rowOf(w.microByTheta, k.group, p), u.block)
		vec.Axpy(at.microSlopes(k.moment)[:p], k.weight, u.block)
	}
	return nil
}

func (u *microMoments) finish(*point) {}

func (m *model) markGroups(t int, pop *population) error {
	if survey := m.data.Survey; survey != nil {
		incomes := m.agentsOf(t).Income
		if len(incomes) != len(pop.weights) {
			return errNoIncome(m.data.Markets[t])
		}
		for r := range len(survey.Cutoffs) + 1 {
			pop.groups = append(pop.groups, inTier(incomes, survey.Cutoffs, r)...)
		}
	}
	for k, moment := range m.plan.Micro {
		grouping, groupErr := m.demographic(t, cmp.Or(moment.Demographic, "1"))
		averaged, err := m.demographic(t, cmp.Or(moment.Mean, "1"))
		if err = cmp.Or(groupErr, err); err == nil && !vec.AllFinite(averaged) {
			err = fmt.Errorf("an agent of market %s has no finite value of %s", m.data.Markets[t].Name, moment.Mean)
		}
		if err != nil {
			return fmt.Errorf("micro moment %s: %w", moment.label(k), err)
		}
		from, below := math.Inf(-1), math.Inf(1)
		member := between(grouping, *cmp.Or(moment.From, &from), *cmp.Or(moment.Below, &below))
		pop.groups = append(pop.groups, member...)
		vec.Mul(member, member, averaged)
		pop.values = append(pop.values, member...)
	}
	return nil
}

// link links a new moment to the markets that it covers, unless its group is empty in all of them.
func (u *microMoments) link(name string, group int, d *chain.Data, mass [][]float64, covers func(t int) bool) bool {
	total := 0.0
	for t, market := range d.Markets {
		if covers(t) {
			total += market.Buyers() * mass[t][group]
		}
	}
	if !(total > 0) {
		return false
	}
	for t, market := range d.Markets {
		if covers(t) {
			u.links[t] = append(u.links[t], link{len(u.names), group, market.Buyers() / total})
		}
	}
	u.names = append(u.names, name)
	return true
}
