package li2011

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/pricelab/pricelab/dgp/chain"
	"github.com/pricelab/pricelab/internal/num/stats"
	"github.com/pricelab/pricelab/internal/num/vec"
	"github.com/pricelab/pricelab/replicate/internal/exhibit"
	"github.com/pricelab/pricelab/results"
)

var figure3Target = liTarget("figure-3", "Figure 3: price dispersion across stores over a product's life", "Chain", figure3)

// A modelLife is one camera at one chain, month by month.
type modelLife struct {
	name  string
	sales float64
	// price and spread are the sales-weighted mean and standard deviation across
	// stores, and sold the share of lifetime sales made by the month's end.
	age, price, spread, sold []float64
}

// modelLives returns the cameras whose whole life at a chain is in the data, best seller first.
func modelLives(d *chain.Data, firm string) []*modelLife {
	type month struct{ prices, sales []float64 }
	months, last := map[string][]month{}, 0
	for _, m := range d.Markets {
		for row := m.Start; row < m.End; row++ {
			if d.Firm[row] != firm {
				continue
			}
			if last = max(last, m.Period); months[d.Product[row]] == nil {
				months[d.Product[row]] = make([]month, liMonths+1)
			}
			at := &months[d.Product[row]][m.Period]
			at.prices, at.sales = append(at.prices, d.Price[row]), append(at.sales, m.Size*d.Share[row])
		}
	}
	var lives []*modelLife
	for name, history := range months {
		if history[1].prices != nil || history[last].prices != nil {
			continue
		}
		l := &modelLife{name: name}
		for _, m := range history {
			if m.prices == nil {
				continue
			}
			mean := stats.WeightedMean(m.prices, m.sales)
			vec.Affine(m.prices, 1, m.prices, -mean)
			l.sales += vec.Sum(m.sales)
			l.age, l.price, l.sold = append(l.age, float64(len(l.age)+1)), append(l.price, mean), append(l.sold, l.sales)
			l.spread = append(l.spread, math.Sqrt(vec.Dot3(m.prices, m.prices, m.sales)/vec.Sum(m.sales)))
		}
		vec.Scale(l.sold, 1/l.sales, l.sold)
		lives = append(lives, l)
	}
	slices.SortFunc(lives, func(a, b *modelLife) int { return cmp.Or(cmp.Compare(b.sales, a.sales), cmp.Compare(a.name, b.name)) })
	return lives
}

// soldAtOnePrice is the percentage of lifetime sales made before prices first differ between stores.
func (l *modelLife) soldAtOnePrice() float64 {
	sold := 0.0
	for t := 0; t < len(l.age) && l.spread[t] <= 1e-9*l.price[t]; t++ {
		sold = l.sold[t]
	}
	return 100 * sold
}

const liOnePrice = "Lifetime sales before prices disperse, %"

func figure3(ctx context.Context, e *exhibit.Env) (exhibit.Outcome, error) {
	o := liOutcome(ctx, e, "The two best sellers at each chain, of the models whose whole life is in the data. The "+
		"paper's 80% is an input: chains switch when they expect to have sold that much.")
	w, err := liWorld(ctx, e)
	if err != nil {
		return o, err
	}
	figure := results.Figure{
		Name: "lives", Title: "Prices and cumulative sales, by age",
		Caption: "Bars reach one standard deviation across stores either side of the sales-weighted price. The rule marks 80% of lifetime sales.",
	}
	for _, firm := range w.Data.Firms() {
		lives := modelLives(w.Data, firm)
		for rank, l := range lives[:min(2, len(lives))] {
			price := results.Series{Name: "price, as a share of its highest", Mark: results.LinePoints, X: l.age}
			for t, top := 0, slices.Max(l.price); t < len(l.age); t++ {
				price.Y = append(price.Y, l.price[t]/top)
				price.Low, price.High = append(price.Low, (l.price[t]-l.spread[t])/top), append(price.High, (l.price[t]+l.spread[t])/top)
			}
			figure.Panels = append(figure.Panels, results.Panel{
				Title: "Chain " + firm + ", " + l.name, XLabel: "age in months", YLabel: "share", YRules: []float64{0.8},
				Series: []results.Series{price, {Name: "cumulative share of lifetime sales", Mark: results.Dashed, X: l.age, Y: l.sold}},
			})
			if firm != "D" {
				o.Add(exhibit.At(firm+[]string{", best seller", ", second"}[rank], liOnePrice, 80, 0).StandIn(l.soldAtOnePrice()))
			}
		}
	}
	o.Figures = []results.Figure{figure}
	return o, nil
}
