package demand

import (
	"errors"
	"fmt"
	"math"

	"github.com/pricelab/pricelab/dgp/chain"
	"github.com/pricelab/pricelab/internal/num/logit"
	"github.com/pricelab/pricelab/internal/num/regress"
	"github.com/pricelab/pricelab/internal/num/tied"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// markups is the momentPart of the supply side: it finds the costs at which the prices are a
// Bertrand equilibrium, and their derivatives in theta.
//
// Row j's condition is F_j = s_j + Σ_k A_jk·(p_k − c_k), over the firm's rows k, with
// A_jk = ∂s_k/∂p_j. It is weighted by the market's size, and summed over the rows of a tied
// price, which share one cost. So A·c = s + A·p, and A·dc is the change in F at fixed costs.
// Linked markets must be added one after another.
type markups struct {
	*gmm
	layouts []layout // of each market
	system  tied.System
	pricing logit.Pricing

	// sides holds a right-hand side for each block of the system, in the memory of solved.
	sides           [][]float64
	solved          []float64
	slopes, margins []float64
	perAgent        []float64
}

// A layout says how a market's rows enter the system, which has a block for each of its firms.
type layout struct {
	linkage *chain.Linkage
	firm    []int   // of each row
	rows    [][]int // of each firm
	ties    [][]int // of each firm's rows
}

// newMarkups also returns the order in which to add the markets.
func newMarkups(g *gmm) (*markups, []int, error) {
	d := g.data
	linkages, err := d.Linkages()
	if err != nil {
		return nil, nil, fmt.Errorf("supply: %w", err)
	}
	s := &markups{gmm: g, layouts: make([]layout, len(d.Markets))}
	var order []int
	for k, linkage := range linkages {
		order = append(order, linkage.Markets...)
		for i, t := range linkage.Markets {
			firm, firms := regress.Codes(d.Firm[d.Markets[t].Start:d.Markets[t].End])
			l := layout{linkage: &linkages[k], firm: firm, rows: make([][]int, firms), ties: make([][]int, firms)}
			for j, f := range firm {
				l.rows[f], l.ties[f] = append(l.rows[f], j), append(l.ties[f], linkage.Ties[i][j])
			}
			s.layouts[t] = l
		}
	}
	return s, order, nil
}

func (s *markups) begin(at *point) { at.floored = 0 }

func (s *markups) finish(*point) {}

var errNoMarkups = errors.New("some product's sales do not respond to price, so it has no markup")

// add may load w with the other markets of t's linkage.
func (s *markups) add(at *point, t int, w *market) error {
	linked := s.layouts[t].linkage.Markets
	if t == linked[0] {
		s.system.Reset(s.layouts[t].linkage.Count)
	}
	s.setSlopes(at, t, w)
	if s.addConditions(at, t, w) != nil {
		return fmt.Errorf("in market %s, %w", s.data.Markets[t].Name, errNoMarkups)
	}
	if t != linked[len(linked)-1] {
		return nil
	}
	if s.system.Factor() != nil {
		return fmt.Errorf("among the prices tied to market %s, %w", s.data.Markets[t].Name, errNoMarkups)
	}
	s.solve(linked, at.cost, 1)
	// The last market is loaded already.
	for k := len(linked) - 1; k >= 0; k-- {
		if other := linked[k]; other != t {
			m := s.data.Markets[other]
			w.load(other, s.pops[other], at.theta)
			w.set(at.delta[m.Start:m.End])
			s.setSlopes(at, other, w)
		}
		s.differentiate(at, linked[k], w)
	}
	s.solve(linked, at.costSlope, len(at.theta))
	return s.transform(at, linked)
}

// setSlopes gives the pricing each agent's ∂u/∂p.
func (s *markups) setSlopes(at *point, t int, w *market) {
	s.pricing.Owner, s.pricing.Owners = s.layouts[t].firm, len(s.layouts[t].rows)
	s.pricing.SetSlopes(&w.choices, func(j int, dst []float64) {
		row, mean := w.start+j, 0.0
		for _, r := range s.design.searched {
			if r.movesWithPrice() {
				mean += at.theta[r.parameter] * r.slope[row]
			}
		}
		vec.Fill(dst, mean)
		for k, f := range w.characteristics {
			if f.movesWithPrice() {
				vec.Axpy(dst, f.slope[row], rowOf(w.coefs, k, w.agents))
			}
		}
		if w.onPrice > 0 {
			vec.MulAdd(dst, w.alpha, s.termSlopes(w, j))
		}
	})
}

func (s *markups) termSlopes(w *market, j int) []float64 {
	s.perAgent = vec.Resize(s.perAgent, w.agents)
	s.plan.utility.TermSlopes(s.perAgent, s.data.Price[w.start+j], w.pop.budget)
	return s.perAgent
}

// addConditions adds each firm's block, and leaves the right-hand sides in at.cost.
func (s *markups) addConditions(at *point, t int, w *market) error {
	l, buyers := s.layouts[t], s.data.Markets[t].Buyers()
	for f, rows := range l.rows {
		n := len(rows)
		s.slopes = vec.Resize(s.slopes, n*n)
		s.pricing.Slopes(s.slopes, rows)
		vec.Scale(s.slopes, buyers, s.slopes)
		for a, j := range rows {
			side := buyers * w.observed[j]
			for b, k := range rows {
				side += s.slopes[a*n+b] * s.data.Price[w.start+k]
			}
			at.cost[w.start+j] = side
		}
		if err := s.system.Add(s.slopes, l.ties[f]); err != nil {
			return err
		}
	}
	return nil
}

// differentiate leaves in at.costSlope the change in market t's conditions with each parameter.
// The shares do not change, since delta keeps them.
func (s *markups) differentiate(at *point, t int, w *market) {
	m, n := s.data.Markets[t], len(at.delta)
	s.margins = vec.Resize(s.margins, w.products)
	vec.Sub(s.margins, s.data.Price[m.Start:m.End], at.cost[m.Start:m.End])
	s.pricing.SetMargins(s.margins)
	for a, param := range s.parameters {
		change := rowOf(at.costSlope, a, n)[m.Start:m.End]
		clear(change)
		if param.variable != linear {
			w.alongShares(a, at)
			s.pricing.Change(change, &w.tangent)
		}
		s.addSlopeChanges(change, a, w)
		vec.Scale(change, m.Buyers(), change)
	}
}

// addSlopeChanges adds what parameter a does to the conditions by changing the agents' ∂u/∂p.
func (s *markups) addSlopeChanges(change []float64, a int, w *market) {
	var slope []float64
	switch param := s.parameters[a]; {
	case param.variable == nest:
	case param.variable == linear:
		slope = s.design.searched[a-s.inUtility].slope
	case param.on < len(s.characteristics):
		slope = s.characteristics[param.on].slope
	default:
		for j := range change {
			moved := s.termSlopes(w, j)
			vec.Mul(moved, moved, w.variables[a])
			change[j] += s.pricing.SlopeChange(j, moved)
		}
	}
	for j := 0; slope != nil && j < len(change); j++ {
		change[j] += slope[w.start+j] * s.pricing.SlopeChange(j, w.variables[a])
	}
}

// solve overwrites the linked markets' part of each of the count rows of sides, which have an
// entry for each row of the data, with the system's solution for it.
func (s *markups) solve(linked []int, sides []float64, count int) {
	n, size := s.data.Rows(), 0
	for _, t := range linked {
		size += count * len(s.layouts[t].firm)
	}
	s.solved, s.sides = vec.Resize(s.solved, size)[:0], s.sides[:0]
	s.eachBlock(linked, func(start int, rows []int) {
		first := len(s.solved)
		for _, j := range rows {
			for a := range count {
				s.solved = append(s.solved, sides[a*n+start+j])
			}
		}
		s.sides = append(s.sides, s.solved[first:])
	})
	s.system.Solve(s.sides, count)
	next := 0
	s.eachBlock(linked, func(start int, rows []int) {
		for _, j := range rows {
			for a := range count {
				sides[a*n+start+j] = s.solved[next]
				next++
			}
		}
	})
}

// eachBlock calls f with each block's rows, which count from its market's start.
func (s *markups) eachBlock(linked []int, f func(start int, rows []int)) {
	for _, t := range linked {
		for _, rows := range s.layouts[t].rows {
			f(s.data.Markets[t].Start, rows)
		}
	}
}

// leansOnFloor reports whether more than a stray few of the costs were raised to the floor.
func (at *point) leansOnFloor() bool { return 100*at.floored > len(at.cost) }

var errCostSign = errors.New("log costs must be positive")

// transform turns costs into the left side of the cost equation: it raises them to any floor,
// and takes their logarithms if the spec says so.
func (s *markups) transform(at *point, linked []int) error {
	supply, n := s.plan.Supply, len(at.cost)
	for _, t := range linked {
		m := s.data.Markets[t]
		for row := m.Start; row < m.End; row++ {
			cost, slope := at.cost[row], 1.0
			if supply.Floor != nil && cost < *supply.Floor {
				cost, slope = *supply.Floor, 0
				at.floored++
			}
			if supply.Costs == logCosts {
				if cost <= 0 {
					return fmt.Errorf("%s has a cost of %.4g, but %w (demand there is too inelastic for its price: "+
						"under [supply], give a floor or use linear costs)", place(s.data, m, row), cost, errCostSign)
				}
				cost, slope = math.Log(cost), slope/cost
			}
			at.cost[row] = cost
			for a := range at.theta {
				at.costSlope[a*n+row] *= slope
			}
		}
	}
	return nil
}
