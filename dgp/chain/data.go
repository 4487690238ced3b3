package chain

import (
	"maps"
	"math"
	"slices"
)

// Data is a panel of products on sale in local markets. Each slice but Markets
// has an entry for each row, and the rows of a market are adjacent.
type Data struct {
	Markets []Market
	// Firm is who sets the row's price. It is nil if unknown, and costs then have no meaning.
	Firm []string
	// Product tells a firm's products apart. It may be nil if no price is national.
	Product []string
	// National marks the rows that share one price with the same firm's same
	// product throughout a period. Nil means that every price is local.
	National []bool
	// Zone, if not nil, names each row's price zone. A row that is not national shares one
	// price with the same firm's same product in its zone and period. "" is no zone.
	Zone         []string
	Price, Share []float64
	// ObservedCost, if not nil, is each row's marginal cost as the data record it, or NaN.
	// Nothing in this package reads it: pass it on as Economy.Cost.
	ObservedCost []float64
	// Columns holds characteristics and instruments.
	Columns []Column
	// Labels holds the groups for fixed effects and clustered errors.
	Labels []Label
	// Cluster, if not nil, names each row's cluster, which the bootstrap keeps together.
	Cluster []string
	// Survey is nil if there is none.
	Survey *Survey
}

// A Column is a named number for each row, or for each agent.
type Column struct {
	Name   string
	Values []float64
}

// A Label is a named group for each row.
type Label struct {
	Name   string
	Values []string
}

// A Market is one area in one period.
type Market struct {
	Name string // unique; messages use it
	Area string // markets of one area are estimated together, when not pooled
	// Period orders the markets in time, in any unit. Prices are tied only within a period.
	Period int
	// Start and End bound the market's rows: Start <= row < End.
	Start, End int
	// Size is the number of potential buyers. Zero means unknown, and counts as one.
	Size float64
	// Income describes annual incomes. It is zero if unknown.
	Income Lognormal
	// Agents is nil if none were supplied. Markets may share one value.
	Agents *Agents
}

// A Lognormal is a distribution whose logarithm has mean Mu and standard deviation Sigma.
type Lognormal struct{ Mu, Sigma float64 }

// Mean returns the distribution's mean.
func (l Lognormal) Mean() float64 { return math.Exp(l.Mu + l.Sigma*l.Sigma/2) }

// Agents are the consumers over whom shares are summed.
type Agents struct {
	Weights []float64
	// Nodes[k][i] is agent i's draw for the k-th random coefficient.
	Nodes [][]float64
	// Income is annual, like the survey's tiers. It may be nil under linear utility.
	Income       []float64
	Demographics []Column
}

// A Survey gives the share of households in each income tier who bought any product.
type Survey struct {
	// Cutoffs are the annual incomes at which the second and later tiers begin.
	Cutoffs []float64
	Waves   []Wave
}

// A Wave is one round of a Survey. Its respondents come from the markets of
// periods First to Last, inclusive, in proportion to their sizes.
type Wave struct {
	First, Last int
	// Rate and Respondents have an entry for each tier.
	Rate        []float64
	Respondents []int
}

// tierOf returns the index of the tier that holds an annual income.
func tierOf(cutoffs []float64, income float64) int {
	tier := 0
	for tier < len(cutoffs) && income >= cutoffs[tier] {
		tier++
	}
	return tier
}

// Rows returns the number of rows.
func (d *Data) Rows() int { return len(d.Price) }

// Column returns the values of the named column, or nil if there is none.
func (d *Data) Column(name string) []float64 {
	for _, c := range d.Columns {
		if c.Name == name {
			return c.Values
		}
	}
	return nil
}

// Label returns the values of the named label, or nil if there is none.
func (d *Data) Label(name string) []string {
	for _, l := range d.Labels {
		if l.Name == name {
			return l.Values
		}
	}
	return nil
}

// Select returns a copy of d with the rows for which keep is true, less any
// market left empty. Shares are not rescaled: what is dropped joins the outside good.
func (d *Data) Select(keep func(market, row int) bool) *Data {
	out, _, _ := d.selection(keep)
	return out
}

// selection also returns where in d each remaining market and row came from.
func (d *Data) selection(keep func(market, row int) bool) (out *Data, markets, rows []int) {
	var kept []Market
	for m, market := range d.Markets {
		start := len(rows)
		for row := market.Start; row < market.End; row++ {
			if keep(m, row) {
				rows = append(rows, row)
			}
		}
		if market.Start, market.End = start, len(rows); market.End > start {
			kept, markets = append(kept, market), append(markets, m)
		}
	}
	return d.withRows(kept, rows), markets, rows
}

// withRows returns a copy of the given rows of d, which make up the given markets.
func (d *Data) withRows(markets []Market, rows []int) *Data {
	out := &Data{Markets: markets, Survey: d.Survey}
	out.Firm, out.Product, out.National = pick(d.Firm, rows), pick(d.Product, rows), pick(d.National, rows)
	out.Price, out.Share = pick(d.Price, rows), pick(d.Share, rows)
	out.Cluster = pick(d.Cluster, rows)
	out.Zone, out.ObservedCost = pick(d.Zone, rows), pick(d.ObservedCost, rows)
	for _, c := range d.Columns {
		out.Columns = append(out.Columns, Column{c.Name, pick(c.Values, rows)})
	}
	for _, l := range d.Labels {
		out.Labels = append(out.Labels, Label{l.Name, pick(l.Values, rows)})
	}
	return out
}

func pick[T any](values []T, rows []int) []T {
	if values == nil {
		return nil
	}
	return appendPicked(make([]T, 0, len(rows)), values, rows)
}

func appendPicked[T any](dst, values []T, rows []int) []T {
	for _, row := range rows {
		dst = append(dst, values[row])
	}
	return dst
}

// Firms returns the firms' names, sorted.
func (d *Data) Firms() []string { return d.firms(func(int) bool { return true }) }

// NationalFirms returns the sorted names of the firms that set any national price.
func (d *Data) NationalFirms() []string { return d.firms(d.isNational) }

// TiedFirms returns the sorted names of the firms that set any national or zone price.
func (d *Data) TiedFirms() []string { return d.firms(d.isTied) }

func (d *Data) isTied(row int) bool { return d.isNational(row) || d.Zone != nil && d.Zone[row] != "" }

func (d *Data) firms(count func(row int) bool) []string {
	seen := map[string]bool{}
	last := -1
	for row, firm := range d.Firm {
		// A firm's rows are mostly adjacent, and a comparison is cheaper than the map.
		if (last < 0 || firm != d.Firm[last]) && count(row) {
			seen[firm], last = true, row
		}
	}
	return slices.Sorted(maps.Keys(seen))
}

func (d *Data) isNational(row int) bool { return d.National != nil && d.National[row] }

// Buyers returns the market's size, or one if that is unknown.
func (m Market) Buyers() float64 {
	if m.Size == 0 {
		return 1
	}
	return m.Size
}
