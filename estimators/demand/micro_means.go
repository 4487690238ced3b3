package demand

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/pricelab/pricelab/internal/num/logit"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// A buyerMean is a micro moment that is a ratio of two sums over markets, agents and products:
//
//	Σ size·weight_i·agent_i·P_ij·among_j·first_j  over  Σ size·weight_i·member_i·P_ij·among_j,
//
// where agent_i is member_i times a demographic. For second choices the joint chance of j first
// and k second, times second_k, takes the place of P_ij above. Without a set of products, the
// divisor counts the members whether or not they buy.
type buyerMean struct {
	moment int // among the micro moments
	// group and value are rows of a population's groups and values.
	group, value int
	// counted is among·first. among and second may be nil.
	counted, among, second []float64
	seconds                logit.Seconds
	// above and below hold each sum, and then its derivatives in theta.
	above, below []float64
}

// buyerMeans is the momentPart of those moments.
type buyerMeans struct {
	*model
	all []*buyerMean

	tops, bottoms  []float64 // M x I: weight·agent, and weight·member
	chances, joint []float64 // J x I
	byProduct      []float64
}

// prepareMean completes b, and checks it against the data. mass is each market's mass of each group.
func (m *model) prepareMean(moment Micro, b *buyerMean, pops []*population, mass [][]float64) error {
	d := m.data
	values := func(text string) ([]float64, error) {
		if text == "" {
			return nil, nil
		}
		f, err := newFeature(d, text)
		return f.Values, err
	}
	first, err := values(cmp.Or(moment.Characteristic, constantName))
	if err != nil {
		return err
	}
	if b.among, err = values(moment.Among); err != nil {
		return err
	}
	if b.second, err = values(moment.Second); err != nil {
		return err
	}
	if !isIndicator(b.among) {
		return fmt.Errorf("among = %q must be 1 for the products of the set, and 0 for the others", moment.Among)
	}
	if b.counted = slices.Clone(first); b.among != nil {
		vec.Mul(b.counted, first, b.among)
	}
	var hasMembers, hasBuyers, counts bool
	isShare := isIndicator(b.counted) && isIndicator(b.second)
	for t, market := range d.Markets {
		present, agents := mass[t][b.group] > 0, rowOf(pops[t].values, b.value, len(pops[t].weights))
		hasMembers = hasMembers || present
		hasBuyers = hasBuyers || present && (b.among == nil || vec.Sum(b.among[market.Start:market.End]) > 0)
		counts = counts || vec.MaxAbs(agents) > 0 && vec.MaxAbs(b.counted[market.Start:market.End]) > 0 &&
			(b.second == nil || vec.MaxAbs(b.second[market.Start:market.End]) > 0)
		isShare = isShare && isIndicator(agents)
	}
	switch {
	case !hasMembers:
		return errEmptyGroup(moment)
	case !hasBuyers:
		return fmt.Errorf("its set is empty: %s is 0 for every product that its agents can choose", moment.Among)
	case !counts:
		return errors.New("its set is empty: what it averages is 0 for every agent and product")
	case moment.Respondents > 0 && !isShare:
		return errors.New("respondents gives the error of a share, and this is the mean of something that is not " +
			"always 0 or 1: give its variance")
	}
	b.above, b.below = make([]float64, 1+m.inUtility), make([]float64, 1+m.inUtility)
	return nil
}

func isIndicator(x []float64) bool {
	return !slices.ContainsFunc(x, func(v float64) bool { return v != 0 && v != 1 })
}

func (u *buyerMeans) begin(*point) {
	for _, b := range u.all {
		clear(b.above)
		clear(b.below)
	}
}

func (u *buyerMeans) add(at *point, t int, w *market) error {
	i, m := w.agents, u.data.Markets[t]
	u.tops, u.bottoms = vec.Resize(u.tops, len(u.all)*i), vec.Resize(u.bottoms, len(u.all)*i)
	for k, b := range u.all {
		vec.MulScale(rowOf(u.tops, k, i), m.Buyers(), w.pop.weights, rowOf(w.pop.values, b.value, i))
		vec.MulScale(rowOf(u.bottoms, k, i), m.Buyers(), w.pop.weights, rowOf(w.pop.groups, b.group, i))
		if b.among == nil {
			b.below[0] += vec.Sum(rowOf(u.bottoms, k, i))
		}
		if b.second != nil {
			b.seconds.Set(&w.choices, b.second[m.Start:m.End])
		}
	}
	p := w.choices.Probabilities()
	u.sum(0, w, p, func(b *buyerMean) []float64 { return b.seconds.Joint })
	u.chances, u.joint = vec.Resize(u.chances, len(p)), vec.Resize(u.joint, len(p))
	for a := range w.parameters {
		w.alongShares(a, at)
		vec.Mul(u.chances, p, w.tangent.Log)
		u.sum(1+a, w, u.chances, func(b *buyerMean) []float64 {
			b.seconds.Change(u.joint, &w.tangent)
			return u.joint
		})
	}
	return nil
}

// sum adds one market to the given entry of every moment's sums. They are linear in the J x I
// chances and joint chances, so the changes in those give their derivatives.
func (u *buyerMeans) sum(entry int, w *market, chances []float64, joint func(*buyerMean) []float64) {
	j, count := w.products, len(u.all)
	u.byProduct = vec.Resize(u.byProduct, 2*count*j)
	tops, bottoms := u.byProduct[:count*j], u.byProduct[count*j:]
	vec.MatMulT(tops, u.tops, nil, chances, count, w.agents, j)
	vec.MatMulT(bottoms, u.bottoms, nil, chances, count, w.agents, j)
	for k, b := range u.all {
		if b.second != nil {
			vec.MatVec(rowOf(tops, k, j), joint(b), rowOf(u.tops, k, w.agents))
		}
		b.above[entry] += vec.Dot(rowOf(tops, k, j), b.counted[w.start:w.start+j])
		if b.among != nil {
			b.below[entry] += vec.Dot(rowOf(bottoms, k, j), b.among[w.start:w.start+j])
		}
	}
}

func (u *buyerMeans) finish(at *point) {
	for _, b := range u.all {
		mean := b.above[0] / b.below[0]
		at.micro[b.moment] = mean
		slopes := at.microSlopes(b.moment)
		for a := range u.inUtility {
			slopes[a] = (b.above[1+a] - mean*b.below[1+a]) / b.below[0]
		}
	}
}
