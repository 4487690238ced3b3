package searchlist

import (
	"math"
	"math/rand/v2"
	"slices"
	"strconv"

	"github.com/pricelab/pricelab/internal/num/vec"
)

// A Market describes the lists that a simulator draws. Each shows a random choice of the catalogue, in random order.
type Market struct {
	Characteristics   []string // each is standard normal, and drawn afresh for every row
	Shortest, Longest int      // a list's length is uniform between these
	Catalogue         int      // the number of options in all
	Price             float64  // the median
	PriceSD           float64  // of the log of a row's price
	// OptionSD is the spread of the options' own constants, and PriceCorrelation their correlation with
	// the log of price. A fit without option effects then understates alpha.
	OptionSD, PriceCorrelation float64
}

// Draw returns n lists with no visits yet, and p. If OptionSD is positive, p's one constant becomes one
// for each option, drawn around it.
func (m Market) Draw(p Preferences, n int, rng *rand.Rand) (*Data, Preferences) {
	data := &Data{Characteristics: m.Characteristics, Options: make([]string, m.Catalogue), Lists: make([]List, n)}
	appeal, order := make([]float64, m.Catalogue), make([]int, m.Catalogue)
	for option := range m.Catalogue {
		data.Options[option], appeal[option], order[option] = strconv.Itoa(option+1), rng.NormFloat64(), option
	}
	if m.OptionSD > 0 {
		constants := make([]float64, m.Catalogue)
		vec.Affine(constants, m.OptionSD, appeal, p.Constants[0])
		p.Constants = constants
	}
	positions := make([]float64, m.Longest)
	for row := range positions {
		positions[row] = float64(row + 1)
	}
	own := math.Sqrt(1 - m.PriceCorrelation*m.PriceCorrelation)
	for i := range data.Lists {
		rows := m.Shortest + rng.IntN(m.Longest-m.Shortest+1)
		l := List{
			Consumer: strconv.Itoa(i + 1), Positions: positions[:rows:rows], Purchase: NoPurchase,
			Prices: make([]float64, rows), Values: make([]float64, rows*len(m.Characteristics)),
		}
		for row := range rows {
			other := row + rng.IntN(m.Catalogue-row)
			order[row], order[other] = order[other], order[row]
			l.Prices[row] = m.Price * math.Exp(m.PriceSD*(m.PriceCorrelation*appeal[order[row]]+own*rng.NormFloat64()))
		}
		l.Options = slices.Clone(order[:rows])
		for k := range l.Values {
			l.Values[k] = rng.NormFloat64()
		}
		data.Lists[i] = l
	}
	return data, p
}

// Simulate returns a log with the given lists, and visits and purchases drawn under p.
func (p Preferences) Simulate(given *Data, rng *rand.Rand) *Data {
	out := *given
	out.Lists = slices.Clone(given.Lists)
	var utilities, reserves []float64
	for i := range out.Lists {
		l := &out.Lists[i]
		utilities, reserves = p.Utilities(l, utilities), reserves[:0]
		for row, utility := range utilities {
			reserves = append(reserves, utility-p.KappaAt(l.position(row))+gumbel(rng))
		}
		l.Visits, l.Purchase = p.search(utilities, reserves, rng)
		if out.Unordered {
			slices.Sort(l.Visits)
		}
	}
	return &out
}

// search follows Weitzman's rule. It overwrites reserves.
func (p *Preferences) search(utilities, reserves []float64, rng *rand.Rand) (visits []int, purchase int) {
	best, purchase := gumbel(rng), NoPurchase
	if p.MustBuy {
		best = math.Inf(-1)
	}
	for len(visits) < len(reserves) {
		next := 0
		for row, reserve := range reserves {
			if reserve > reserves[next] {
				next = row
			}
		}
		if reserves[next] <= best && (len(visits) > 0 || p.MayDecline) {
			break
		}
		visits, reserves[next] = append(visits, next), math.Inf(-1)
		if found := utilities[next] + gumbel(rng); found > best {
			best, purchase = found, next
		}
	}
	return visits, purchase
}

func (l *List) position(row int) float64 {
	if l.Positions == nil {
		return 0
	}
	return l.Positions[row]
}

// gumbel draws a standard Gumbel shock. The exponential is zero about once in 2^32 draws.
func gumbel(rng *rand.Rand) float64 { return -math.Log(rng.ExpFloat64() + 1e-17) }
