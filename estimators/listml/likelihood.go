package listml

import (
	"math"
	"slices"

	"github.com/pricelab/pricelab/dgp/searchlist"
	"github.com/pricelab/pricelab/internal/num/vec"
	"github.com/pricelab/pricelab/internal/num/weitzman"
)

// A likelihood is the log's, one list at a time. It is not safe for concurrent use.
//
// A list has local parameters: those common to all rows, and then, with effects, each row's constant.
type likelihood struct {
	*space
	common int

	// The last point evaluated, and the sum of the outer products of the lists' scores there.
	lastX, outer []float64

	// The rest describes the current list.
	places    []int     // of the local parameters among all
	design    []float64 // common × rows: the slopes of log R
	reserves  []float64 // R, or zero for a row visited
	seen      []int     // the rows visited
	visits    []weitzman.Visit
	purchase  int // among the visits
	unvisited float64

	byRow, score []float64
	unordered    weitzman.Unordered
	curvature    curvature
}

func newLikelihood(s *space) *likelihood {
	l := &likelihood{space: s, common: s.constant()}
	if !s.effects {
		l.common++
	}
	for k := range l.common {
		l.places = append(l.places, k)
	}
	return l
}

// load computes a list's weights at x.
func (l *likelihood) load(list *searchlist.List, x []float64) {
	rows := len(list.Prices)
	l.design, l.reserves = vec.Resize(l.design, l.common*rows), vec.Resize(l.reserves, rows)
	column := func(k int) []float64 { return l.design[k*rows:][:rows] }
	for k := range l.slopes {
		vec.Affine(column(k), 1/l.SDs[k], list.Column(k), -l.Means[k]/l.SDs[k])
	}
	vec.Fill(column(l.kappa()), -1)
	positions := column(l.kappaPosition())
	if list.Positions == nil {
		clear(positions)
	} else {
		vec.Scale(positions, -1/l.PositionSD, list.Positions)
	}
	if !l.effects {
		vec.Scale(column(l.constant()), -1, column(l.kappa()))
	}
	vec.MatTVec(l.reserves, l.design, x[:l.common])
	if l.effects {
		l.places = l.places[:l.common]
		for row, option := range list.Options {
			l.places = append(l.places, l.constant()+option)
			l.reserves[row] += x[l.constant()+option]
		}
	}
	if l.mustBuy { // so much that nobody takes the outside good
		vec.Affine(l.reserves, 1, l.reserves, 2*far)
	}

	l.seen, l.visits, l.purchase = l.seen[:0], l.visits[:0], weitzman.NoPurchase
	for _, row := range list.Visits {
		if row == list.Purchase {
			l.purchase = len(l.seen)
		} else if l.logit {
			continue
		}
		utility := l.reserves[row] + x[l.kappa()] - x[l.kappaPosition()]*positions[row]
		l.seen, l.visits = append(l.seen, row), append(l.visits, weitzman.Visit{U: math.Exp(utility)})
	}
	vec.Exp(l.reserves, l.reserves)
	for j, row := range l.seen {
		l.visits[j].R, l.reserves[row] = l.reserves[row], 0
	}
	l.unvisited = vec.Sum(l.reserves)
}

// logChance returns that of the current list's outcome, and its derivative in the sum of unvisited R.
// It leaves the other derivatives in l.visits.
func (l *likelihood) logChance() (logChance, byUnvisited float64) {
	switch {
	case l.logit:
		return l.logitChance()
	case len(l.visits) == 1 && !l.mayDecline:
		v := &l.visits[0]
		var chance float64
		chance, v.ByU, v.ByR, byUnvisited = weitzman.Only(v.U, v.R, l.unvisited, l.purchase == 0)
		return math.Log(chance), byUnvisited
	case len(l.visits) > 1 && l.data.Unordered:
		logChance, byUnvisited = l.unordered.LogChance(l.visits, l.unvisited, l.purchase)
	default:
		var chance float64
		chance, logChance, byUnvisited = weitzman.Ordered(l.visits, l.unvisited, l.purchase)
		logChance += math.Log(chance)
	}
	if !l.mayDecline {
		return logChance, byUnvisited
	}
	// Condition on a visit, whose chance is S/(1 + S) with S the sum of all R.
	all := l.unvisited
	for _, v := range l.visits {
		all += v.R
	}
	byAll := -1 / (all * (1 + all))
	for j := range l.visits {
		l.visits[j].ByR += l.visits[j].R * byAll
	}
	return logChance + math.Log1p(1/all), byUnvisited + byAll
}

// logitChance is logChance for the logit, in which R equals U and only a purchase counts as a visit.
func (l *likelihood) logitChance() (logChance, byUnvisited float64) {
	if len(l.visits) == 0 {
		return -math.Log1p(l.unvisited), -1 / (1 + l.unvisited)
	}
	v := &l.visits[0]
	total := 1 + v.U + l.unvisited
	v.ByU = 1 - v.U/total
	return math.Log(v.U / total), -1 / total
}

// localScore returns the current list's score, once logChance has been called.
func (l *likelihood) localScore(byUnvisited float64) []float64 {
	rows := len(l.reserves)
	l.byRow, l.score = vec.Resize(l.byRow, rows), vec.Resize(l.score, len(l.places))
	vec.Scale(l.byRow, byUnvisited, l.reserves)
	for j, row := range l.seen {
		l.byRow[row] = l.visits[j].ByU + l.visits[j].ByR
	}
	vec.MatVec(l.score[:l.common], l.design, l.byRow)
	copy(l.score[l.common:], l.byRow)
	for j, row := range l.seen { // search costs do not move U
		l.score[l.kappa()] += l.visits[j].ByU
		l.score[l.kappaPosition()] -= l.visits[j].ByU * l.design[l.kappaPosition()*rows+row]
	}
	return l.score
}

// loss returns minus the log-likelihood at x, and writes its gradient unless that is nil.
func (l *likelihood) loss(x, gradient []float64) float64 {
	return l.sum(x, gradient, !l.effects) // with effects the outer products are dear, and wanted only once
}

func (l *likelihood) sum(x, gradient []float64, withOuter bool) float64 {
	p, loss := len(x), 0.0
	clear(gradient)
	if withOuter {
		l.lastX, l.outer = slices.Clone(x), make([]float64, p*p)
	}
	for i := range l.data.Lists {
		l.load(&l.data.Lists[i], x)
		logChance, byUnvisited := l.logChance()
		loss -= logChance
		score := l.localScore(byUnvisited)
		for a, k := range l.places {
			if gradient != nil {
				gradient[k] -= score[a]
			}
			if withOuter {
				row := l.outer[k*p:][:p]
				for b, other := range l.places {
					row[other] += score[a] * score[b]
				}
			}
		}
	}
	return loss
}

// outerAt returns the sum of the outer products of the lists' scores at x.
func (l *likelihood) outerAt(x []float64) []float64 {
	if !slices.Equal(x, l.lastX) {
		l.sum(x, nil, true)
	}
	return l.outer
}
