package chain

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"

	"github.com/pricelab/pricelab/internal/num/logit"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// What the paper does not measure, and no parameter sets.
const (
	brandStep     = -0.15 // utility of each brand, against the one before
	megapixelCost = 0.35  // rise in log cost for each unit of the megapixel index
	monthlyDecay  = 0.015 // fall in log cost for each month of a model's age
)

// A listing is one chain's terms for one model in one month, common to all its stores.
type listing struct {
	*camera
	chain             int
	label             string
	shifter, xi, cost float64
	national          bool
}

// A panel builds a World's rows, month by month.
type panel struct {
	*design
	world    *World
	places   [][]*camera
	random   []randomCoefficient
	listings []listing // for each row
	areaOf   []*area   // for each market
}

func (d *design) simulate(ctx context.Context, months, workers int, rng *rand.Rand) (*World, error) {
	if months < 1 {
		return nil, fmt.Errorf("the economy needs at least one month, not %d", months)
	}
	const mostRows = 2e7
	if rows := float64(months) * d.Float("areas") * d.Float("models") * 1.3; rows > mostRows {
		return nil, fmt.Errorf("months × areas × models gives about %.2g rows, and the limit is %.0g", rows, mostRows)
	}
	random := d.randomCoefficients()
	areas := d.drawAreas(random, rng)
	places := d.drawCameras(months, areas, rng)
	newPanel := func(lastMonthOfB int) *panel {
		w := &World{Economy: Economy{Data: &Data{}, Workers: workers}, LastMonthOfB: lastMonthOfB, areas: areas}
		return &panel{design: d, world: w, places: places, random: random}
	}

	// A first month without shocks, at local prices, which do not depend on the areas'
	// sizes, shows how many potential buyers each needs for Table 3's sales.
	pilot := newPanel(1)
	pilot.addMonth(1, func() float64 { return 0 })
	clear(pilot.world.Data.National)
	if err := pilot.setPrices(ctx); err != nil {
		return nil, err
	}
	for i, m := range pilot.world.Data.Markets {
		areas[i].size = math.Ceil(areas[i].yearlySales / ordinaryMonthsPerYear / vec.Sum(pilot.world.Data.Share[m.Start:m.End]))
	}

	p := newPanel(int(math.Round(d.Float("exit_after") * float64(months))))
	for month := 1; month <= months; month++ {
		p.addMonth(month, rng.NormFloat64)
	}
	if err := p.setPrices(ctx); err != nil {
		return nil, err
	}
	p.addLabels()
	p.world.Data.Survey = drawSurvey(p.world.Economy, d.Int("respondents"), rng)
	return p.world, nil
}

// addMonth adds a market for each area, with standard normal shocks from shock.
func (p *panel) addMonth(month int, shock func() float64) {
	var listings [len(chains)][]listing
	costSpread, xiNational, xiLocal := p.Float("cost_spread"), p.Float("xi_national"), p.Float("xi_local")
	chainCost := [len(chains)]float64{1, 1, p.Float("cost_d")}
	for _, c := range onSale(p.places, month) {
		for chain, name := range chains {
			l := listing{camera: c, chain: chain, label: fmt.Sprintf("%s/%s/%d", name, c.name, month)}
			l.shifter, l.xi = costSpread*shock()-monthlyDecay*float64(month-c.first), xiNational*shock()
			l.cost = p.Float("wholesale") * chainCost[chain] * math.Exp(megapixelCost*c.megapixels+l.shifter+p.Float("cost_xi")*l.xi)
			l.national = p.national[chain] && c.expectedSold(month) < p.Float("clearance")
			listings[chain] = append(listings[chain], l)
		}
	}
	w, d := p.world, p.world.Data
	for i, a := range w.areas {
		present, start := a.before, d.Rows()
		if month > w.LastMonthOfB {
			present = a.after
		}
		for _, chain := range present {
			for _, l := range listings[chain] {
				if !l.stocked[i][chain] {
					continue
				}
				p.listings = append(p.listings, l)
				d.Firm, d.Product, d.National = append(d.Firm, chains[chain]), append(d.Product, l.name), append(d.National, l.national)
				d.Price = append(d.Price, 2*l.cost) // where the search for prices starts
				w.Cost, w.Xi = append(w.Cost, l.cost), append(w.Xi, l.xi+xiLocal*shock())
			}
		}
		p.areaOf = append(p.areaOf, a)
		d.Markets = append(d.Markets, Market{
			Name: a.name + "/" + strconv.Itoa(month), Area: a.name, Period: month, Start: start, End: d.Rows(),
			Size: a.size * season(month), Income: a.income, Agents: a.agents,
		})
	}
}

// eachRow returns f's value for each row.
func eachRow[T any](p *panel, f func(m Market, l listing) T) []T {
	values := make([]T, 0, len(p.listings))
	for _, m := range p.world.Data.Markets {
		for _, l := range p.listings[m.Start:m.End] {
			values = append(values, f(m, l))
		}
	}
	return values
}

func (p *panel) addColumns() {
	add := func(name string, f func(m Market, l listing) float64) {
		p.world.Data.Columns = append(p.world.Data.Columns, Column{name, eachRow(p, f)})
	}
	add("megapixels", func(_ Market, l listing) float64 { return l.megapixels })
	add("zoom", func(_ Market, l listing) float64 { return l.zoom })
	add("thickness", func(_ Market, l listing) float64 { return l.thickness })
	add("display", func(_ Market, l listing) float64 { return l.display })
	add("nov_dec", func(m Market, _ listing) float64 { return indicator(calendarMonth(m.Period) >= 11) })
	add("june", func(m Market, _ listing) float64 { return indicator(calendarMonth(m.Period) == 6) })
	add("log_products", func(m Market, _ listing) float64 { return math.Log(float64(m.End - m.Start)) })
	add("products", func(m Market, _ listing) float64 { return float64(m.End - m.Start) })
	add("cost_shifter", func(_ Market, l listing) float64 { return l.shifter })
}

func (p *panel) addLabels() {
	add := func(name string, f func(m Market, l listing) string) {
		p.world.Data.Labels = append(p.world.Data.Labels, Label{name, eachRow(p, f)})
	}
	add("chain", func(_ Market, l listing) string { return chains[l.chain] })
	add("brand", func(_ Market, l listing) string { return brandName(l.brand) })
	add("year", func(m Market, _ listing) string { return strconv.Itoa((m.Period-1)/MonthsPerYear + 1) })
	add("area", func(m Market, _ listing) string { return m.Area })
	add("offer", func(_ Market, l listing) string { return l.label })
}

// congestion returns the utility that each of a market's products loses to the others.
func (d *design) congestion() func(products int) float64 {
	rho, gamma := d.Float("congestion"), d.Float("congestion_gamma")
	if d.Text("congestion_form") == "bounded" {
		return func(products int) float64 {
			value, _ := logit.BoundedCongestion(gamma, products)
			return value
		}
	}
	return func(products int) float64 { return logit.LogCongestion(rho, products) }
}

// trueDemand is the utility of Li's section 4.1.
func (p *panel) trueDemand() Demand {
	d, congestion := p.world.Data, p.congestion()
	chainUtility, constant := [len(chains)]float64{0, p.Float("chain_b"), p.Float("chain_d")}, p.Float("constant")
	delta := eachRow(p, func(m Market, l listing) float64 {
		return constant + chainUtility[l.chain] + brandStep*float64(l.brand) + congestion(m.End-m.Start)
	})
	vec.Add(delta, delta, p.world.Xi)
	var tastes []Taste // with every row's X
	for _, r := range p.random {
		tastes = append(tastes, Taste{Name: r.name, X: eachRow(p, func(_ Market, l listing) float64 { return r.x(l) })})
	}
	for _, name := range []string{"zoom", "thickness", "display", "nov_dec", "june"} {
		tastes = append(tastes, Taste{Name: name, X: d.Column(name), Mean: p.Float(name)})
	}
	consumers, nests := make([]Consumers, len(d.Markets)), p.nests()
	for i, m := range d.Markets {
		a := p.areaOf[i]
		c := Consumers{
			Delta: delta[m.Start:m.End], Weights: a.agents.Weights, Alpha: a.alpha, Income: a.monthlyIncome,
			Tastes: slices.Clone(tastes), Congestion: congestion,
		}
		if nests != nil {
			c.Nests, c.Rho = nests[m.Start:m.End], []float64{p.Float("rho")}
		}
		c.Tastes[0].Mean = a.megapixels
		vec.Affine(c.Delta, 1, c.Delta, a.utility)
		for k := range c.Tastes {
			t := &c.Tastes[k]
			if t.X = t.X[m.Start:m.End]; k < len(a.deviations) {
				t.Deviation = a.deviations[k]
			}
			vec.Axpy(c.Delta, t.Mean, t.X)
		}
		consumers[i] = c
	}
	return func(market int) Consumers { return consumers[market] }
}

// nests numbers each row's nest, or is nil if the errors are independent.
func (p *panel) nests() []int {
	if p.Float("rho") == 0 {
		return nil
	}
	if p.Text("nest_by") == "chain" {
		return eachRow(p, func(_ Market, l listing) int { return l.chain })
	}
	return eachRow(p, func(_ Market, l listing) int { return l.brand })
}

// setPrices completes the economy, and fills in its equilibrium prices and shares.
func (p *panel) setPrices(ctx context.Context) error {
	w := p.world
	p.addColumns()
	w.Demand = p.trueDemand()
	e := w.Economy
	e.Tolerance = 1e-10
	q, err := e.Solve(ctx, Scenario{})
	if err == nil {
		err = q.Err(w.Data)
	}
	if err != nil {
		return fmt.Errorf("simulating prices: %w", err)
	}
	w.Data.Price, w.Data.Share = q.Price, q.Share
	return nil
}

func indicator(is bool) float64 {
	if is {
		return 1
	}
	return 0
}
