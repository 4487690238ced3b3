package search

import (
	"math"
	"math/bits"

	"github.com/pricelab/pricelab/internal/num/vec"
)

// A run holds utilities as whole numbers of ticks, which add up exactly, so that it gives the same outcomes
// on any processor. A tick is 3e-8 utils. A reservation utility also has a fraction of a tick, its store's
// number over MaxStores, which breaks ties and tells whose it is.
const ticksPerUtil = 1 << 25

// tag returns the fraction that marks store f's reservation utility.
func tag(f int) float64 { return float64(f) / MaxStores }

// storeOf reads the tag of one of n stores. Millions of utils would round it, perhaps up.
func storeOf(reserve float64, n int) int64 {
	return min(int64(reserve*MaxStores)&(MaxStores-1), int64(n-1))
}

// An ending is the first store visited in an effort, and the purchase.
type ending struct{ first, purchase int8 }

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

// appeals writes q_f + γ_if for each store, so far apart, given the standard normals behind the tastes.
func (r *rule) appeals(dst []float64, apart int, c *traits, normals []float64) {
	means := r.means[int(c.initial)*len(normals):][:len(normals)]
	for f, z := range normals {
		dst[f*apart] = float64(int64(means[f] + float64(r.sd*z))) // the inner conversion forbids a fused multiply-add
	}
	dst[int(c.initial)*apart] += float64(int64(r.tastePrice * c.premium))
}

// rows are the memory in which a block is simulated. Each has a column for each history.
type rows struct {
	appeal, u, r []float64 // a row for each store

	alpha  [blockWidth]float64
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
	s.rule = p.rule(len(s.panel.Stores))
	for k := range s.blocks {
		b := &s.blocks[k]
		for j, h := range b.histories {
			c := &s.consumers[h.consumer]
			s.rule.appeals(s.rows.appeal[j:], blockWidth, c, s.normals(h))
			s.rows.alpha[j], s.rows.state[j] = s.rule.alpha[c.income&1], float64(c.initial)
		}
		for t := range b.length {
			s.search(b, t)
		}
	}
}

func (s *shocks) normals(h history) []float64 {
	n := len(s.panel.Stores)
	return s.tastes[(int(h.consumer)*s.copies+int(h.copy))*n:][:n]
}

// search simulates effort t of a block's histories. It needs no sorting and no branch, because Weitzman's
// rule ends where the effective value min(u_f, r_f) is highest, and on the way visits each store whose r is
// higher than that. The first visit is compulsory, so that store's effective value is u_f.
func (s *Simulation) search(b *block, t int) {
	n, columns, w := len(s.panel.Stores), len(b.histories), s.rows
	row := func(matrix []float64, f int) []float64 { return matrix[f*blockWidth:][:columns] }
	top, best, chosen, state := w.top[:columns], w.best[:columns], w.chosen[:columns], w.state[:columns]
	copy(top, noReserves[:])
	for f := range n {
		from, to := (t*n+f)*columns, (t*n+f+1)*columns
		vec.Offer(row(w.u, f), row(w.r, f), top, row(w.appeal, f), state, w.alpha[:columns],
			b.gap[from:to], b.epsilon[from:to], b.eta[from:to], float64(f), s.rule.pull, s.rule.shifts[f])
	}
	clear(best)
	copy(chosen, outsideGood[:])
	for f := range n {
		vec.Choose(best, chosen, row(w.u, f), row(w.r, f), top, tag(f))
	}
	visited, endings := s.visited[b.first+t*columns:][:columns], s.endings[b.first+t*columns:][:columns]
	clear(visited)
	for f := range n {
		vec.Mark(visited, row(w.r, f), top, best, chosen, 1<<f)
	}
	for j := range endings {
		none := (int64(math.Float64bits(best[j])) - 1) >> 63 // all ones if best is zero
		bought := storeOf(chosen[j], n) | none
		endings[j] = ending{first: int8(storeOf(top[j], n)), purchase: int8(bought)}
		state[j] = float64(bought&^none | int64(state[j])&none)
	}
}

// An effort starts from these rows: no reservation utility yet, and the outside good, which wins any tie.
var noReserves, outsideGood = filledRow(math.Inf(-1)), filledRow(1 << 52)

func filledRow(value float64) (row [blockWidth]float64) {
	vec.Fill(row[:], value)
	return row
}

// Histories returns the copies of consumer i from the last run, one after another: the standard
// normal draws behind their tastes, and their outcomes, which reuse the memory of buffer.
// The visits last until the next Run.
func (s *Simulation) Histories(i int, buffer []Outcome) (tastes []float64, outcomes []Outcome) {
	n, c := len(s.panel.Stores), &s.consumers[i]
	if s.order == nil {
		s.order = make([]uint8, s.efforts*n)
	}
	outcomes = buffer[:0]
	order := s.order[c.before*s.copies*n:]
	for h := range s.copies {
		b, column := s.locate(i, h)
		for t := range b.length {
			k := b.first + t*len(b.histories) + column
			end := s.endings[k]
			others := s.visited[k] &^ (1 << (end.first & (MaxStores - 1)))
			count := 1 + bits.OnesCount64(others)
			visits := order[:count:count]
			order = order[count:]
			visits[min(1, count-1)] = uint8(bits.TrailingZeros64(others))
			visits[0] = uint8(end.first)
			if count > 2 {
				s.sortVisits(visits[1:], others, b, column, t)
			}
			outcomes = append(outcomes, Outcome{Visits: visits, Purchase: int(end.purchase)})
		}
	}
	return s.tastes[i*s.copies*n:][:s.copies*n], outcomes
}

// sortVisits writes a set of stores in falling order of their reservation utilities, in effort t of a history.
// A run does not keep those, since few efforts need them.
func (s *Simulation) sortVisits(visits []uint8, set uint64, b *block, column, t int) {
	n, columns, h := len(s.panel.Stores), len(b.histories), b.histories[column]
	c, appeal, reserves := &s.consumers[h.consumer], s.rows.appeal[:n], s.rows.r[:len(visits)]
	s.rule.appeals(appeal, 1, c, s.normals(h))
	state := int8(c.initial)
	for earlier := t - 1; earlier >= 0; earlier-- {
		if bought := s.endings[b.first+earlier*columns+column].purchase; bought != NoPurchase {
			state = bought
			break
		}
	}
	appeal[state] += s.rule.pull
	for k := range visits {
		f := bits.TrailingZeros64(set)
		set &= set - 1
		at := (t*n+f)*columns + column
		reserve := appeal[f] - math.Trunc(s.rule.alpha[c.income]*b.gap[at]) + float64(b.eta[at]) + s.rule.shifts[f]
		place := k
		for ; place > 0 && reserves[place-1] < reserve; place-- {
			reserves[place], visits[place] = reserves[place-1], visits[place-1]
		}
		reserves[place], visits[place] = reserve, uint8(f)
	}
}
