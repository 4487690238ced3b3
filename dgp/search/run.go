package search

import (
	"math"
	"math/bits"
	"slices"

	"github.com/pricelab/pricelab/internal/num/vec"
)

// A run holds utilities as whole numbers of ticks, which add up exactly, so that it gives the same outcomes
// on any processor. A tick is 3e-8 utils. A reservation utility also has a fraction of a tick, its store's
// number over MaxStores, which breaks ties and tells whose it is.
const ticksPerUtil = 1 << 25

// tag returns the fraction that marks store f's reservation utility.
func tag(f int) float64 { return float64(f) / MaxStores }

// readEnding returns the first store visited in an effort, and the purchase.
func readEnding(ending int32) (first, purchase int) {
	return int(ending & (MaxStores - 1)), int(ending >> 6)
}

// A rule is Preferences in ticks.
type rule struct {
	means      []float64  // q_f + Γ_fg, with a row for each first store g
	shifts     []float64  // what each store's reservation utility adds to its mean utility: −κ̄_f and its tag
	alpha      [2]float64 // by income
	sd         float64    // of the tastes
	pull       float64    // φ
	tastePrice float64
}

func (p Preferences) rule(n int) rule {
	r := rule{
		means: make([]float64, n*n), shifts: make([]float64, n),
		alpha: [2]float64{ticksPerUtil * p.PriceSensitivity(false), ticksPerUtil * p.PriceSensitivity(true)},
		sd:    ticksPerUtil * math.Sqrt(p.TasteVariance), pull: math.Trunc(ticksPerUtil * p.Inertia),
		tastePrice: ticksPerUtil * p.TastePrice,
	}
	for g := range n {
		r.shifts[g] = tag(g) - math.Trunc(ticksPerUtil*p.Kappa[g])
		row := r.means[g*n:][:n]
		p.meanTastes(g, 0, row)
		vec.Add(row, row, p.Quality)
		vec.Affine(row, ticksPerUtil, row, ticksPerUtil*p.Level())
	}
	return r
}

// appeals writes q_f + γ_if for a block's columns from the given one, in a row for each store.
func (r *rule) appeals(dst []float64, b *block, from int) {
	n := len(r.shifts)
	columns := len(dst) / n
	clear(dst)
	for f, mean := range r.means[b.initial*n:][:n] {
		vec.AddTruncated(dst[f*columns:][:columns], r.sd, b.normals[f*b.columns+from:][:columns], mean)
	}
	vec.AddTruncated(dst[b.initial*columns:][:columns], r.tastePrice, b.premium[from:][:columns], 0)
}

// rows are the memory in which a block is simulated. Each has a column for each history.
type rows struct {
	appeal, u, r []float64 // a row for each store

	state  [blockWidth]float64 // the store of the last purchase
	top    [blockWidth]float64 // the highest r
	best   [blockWidth]float64 // the highest effective value
	chosen [blockWidth]float64 // the r of the store that has it
}

func newRows(stores int) *rows {
	room := func() []float64 { return make([]float64, stores*blockWidth) }
	return &rows{appeal: room(), u: room(), r: room()}
}

// Run simulates every history under p, in place of the last run's outcomes.
func (s *Simulation) Run(p Preferences) {
	n := len(s.panel.Stores)
	s.rule = p.rule(n)
	for k := range s.blocks {
		b := &s.blocks[k]
		s.rule.appeals(s.rows.appeal[:n*b.columns], b, 0)
		vec.Fill(s.rows.state[:b.columns], float64(b.initial))
		for t := range b.length {
			s.search(b, t)
		}
	}
}

// search simulates effort t of a block's histories. It needs no sorting and no branch, because Weitzman's
// rule ends where the effective value min(u_f, r_f) is highest, and on the way visits each store whose r is
// higher than that. The first visit is compulsory, so that store's effective value is u_f.
func (s *Simulation) search(b *block, t int) {
	const aboveAll = 1 << 52 // as the outside good's r, it wins any tie
	n, columns, w := len(s.panel.Stores), b.columns, s.rows
	row := func(matrix []float64, f int) []float64 { return matrix[f*columns:][:columns] }
	top, best, chosen, state := w.top[:columns], w.best[:columns], w.chosen[:columns], w.state[:columns]
	vec.Fill(top, -aboveAll)
	for f := range n {
		from, to := (t*n+f)*columns, (t*n+f+1)*columns
		vec.Offer(row(w.u, f), row(w.r, f), top, row(w.appeal, f), state, b.gap[from:to], b.epsilon[from:to],
			b.eta[from:to], s.rule.alpha[b.income], float64(f), s.rule.pull, s.rule.shifts[f])
	}
	clear(best)
	vec.Fill(chosen, aboveAll)
	for f := range n {
		vec.Choose(best, chosen, row(w.u, f), row(w.r, f), top, tag(f))
	}
	visited, endings := s.visited[b.first+t*columns:][:columns], s.endings[b.first+t*columns:][:columns]
	clear(visited)
	for f := range n {
		vec.Mark(visited, row(w.r, f), top, best, chosen, 1<<f)
	}
	vec.Settle(endings, state, top, best, chosen, float64(n-1))
}

// Histories returns the copies of consumer i from the last run, one after another: the standard
// normal draws behind their tastes, and their outcomes, which reuse the memory of buffer.
// The visits last until the next Run.
func (s *Simulation) Histories(i int, buffer []Outcome) (tastes []float64, outcomes []Outcome) {
	n, length := len(s.panel.Stores), len(s.panel.Consumers[i].Efforts)
	if s.order == nil {
		s.order = make([]uint8, s.efforts*n)
	}
	outcomes = slices.Grow(buffer[:0], s.copies*length)[:s.copies*length]
	order, sets, endings := s.order[s.places[i].before*s.copies*n:], s.visited, s.endings
	for h := range s.copies {
		b, column := s.locate(i, h)
		k, own := b.first+column, outcomes[h*length:][:length]
		for t := range own {
			first, purchase := readEnding(endings[k])
			others := sets[k] &^ (1 << first)
			room := order[:n:n] // no branch, unless there are three visits or more
			room[0], room[1] = uint8(first), uint8(bits.TrailingZeros64(others))
			count := 1 + int((others|-others)>>63)
			if others&(others-1) != 0 {
				count = 1 + bits.OnesCount64(others)
				s.sortVisits(room[1:count], others, b, column, t)
			}
			own[t] = Outcome{Visits: room[:count:count], Purchase: purchase}
			order, k = order[n:], k+b.columns
		}
	}
	return s.tastes[i*s.copies*n:][:s.copies*n], outcomes
}

// sortVisits writes a set of stores in falling order of their reservation utilities, in effort t of a history.
// A run does not keep those, since few efforts need them.
func (s *Simulation) sortVisits(visits []uint8, set uint64, b *block, column, t int) {
	n, rule, reserves := len(s.panel.Stores), &s.rule, s.rows.r[:len(visits)]
	state := b.initial
	for earlier := t - 1; earlier >= 0; earlier-- {
		if _, bought := readEnding(s.endings[b.first+earlier*b.columns+column]); bought != NoPurchase {
			state = bought
			break
		}
	}
	appeal := s.rows.appeal[:n]
	rule.appeals(appeal, b, column)
	appeal[state] += rule.pull
	for k := range visits {
		f := bits.TrailingZeros64(set)
		set &= set - 1
		at := (t*n+f)*b.columns + column
		reserve := appeal[f] - math.Trunc(rule.alpha[b.income]*b.gap[at]) + float64(b.eta[at]) + rule.shifts[f]
		place := k
		for ; place > 0 && reserves[place-1] < reserve; place-- {
			reserves[place], visits[place] = reserves[place-1], visits[place-1]
		}
		reserves[place], visits[place] = reserve, uint8(f)
	}
}
