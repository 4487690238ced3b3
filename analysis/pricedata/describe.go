package pricedata

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/pricelab/pricelab/internal/input/tabular"
	"github.com/pricelab/pricelab/internal/num/regress"
	"github.com/pricelab/pricelab/internal/num/stats"
	"github.com/pricelab/pricelab/results"
)

// A Statistic is one line of the journal paper's Table I.
type Statistic struct {
	Group, Level       string
	Rows, Markets      int
	Mean, SD, Min, Max float64
}

// The groups of statistics.
const (
	ByListings = "price, by listings"
	ByMonth    = "price, by month"
	ByProduct  = "price, by product"
	AllRows    = "all rows"
)

// mostLevels is the most products or fixed effects that a table lists one by one.
const mostLevels = 40

// listings returns, for each kept row, the number of listings in its market.
func (f *File) listings() []float64 {
	counts := make([]float64, 0, len(f.rows))
	for _, m := range f.Markets {
		for range m.Prices {
			counts = append(counts, float64(len(m.Prices)))
		}
	}
	return counts
}

// months returns each kept row's month, by name.
func (f *File) months() tabular.Keys {
	keys := tabular.Keys{Codes: gather(f, f.month.Codes)}
	for _, label := range f.month.Labels {
		if number, err := strconv.Atoi(label); err == nil {
			label = time.Month(number).String()
		}
		keys.Labels = append(keys.Labels, label)
	}
	return keys
}

// Statistics describes the prices as they are in the file.
func (f *File) Statistics() []Statistic {
	prices, listings, markets := gather(f, f.price), f.listings(), gather(f, f.market.Codes)
	var lines []Statistic
	describe := func(group string, by tabular.Keys, values []float64) {
		parts, seen := make([][]float64, len(by.Labels)), make([][]int, len(by.Labels))
		for k, code := range by.Codes {
			if code >= 0 {
				parts[code], seen[code] = append(parts[code], values[k]), append(seen[code], markets[k])
			}
		}
		for code, x := range parts {
			if len(x) > 0 {
				lines = append(lines, Statistic{group, by.Labels[code], len(x), len(slices.Compact(seen[code])), stats.Mean(x), stats.SD(x), slices.Min(x), slices.Max(x)})
			}
		}
	}
	byListings := tabular.Keys{}
	for _, a := range listings {
		byListings.Codes = append(byListings.Codes, int(a))
	}
	for a := range slices.Max(byListings.Codes) + 1 {
		byListings.Labels = append(byListings.Labels, strconv.Itoa(a))
	}
	describe(ByListings, byListings, prices)
	if f.month.Codes != nil {
		describe(ByMonth, f.months(), prices)
	}
	if f.product.Codes != nil && len(f.product.Labels) <= mostLevels {
		describe(ByProduct, tabular.Keys{Codes: gather(f, f.product.Codes), Labels: f.product.Labels}, prices)
	}
	for _, x := range append([]regress.Column{{Name: "price", Values: prices}, {Name: "listings", Values: listings}}, f.regression().X...) {
		describe(AllRows, tabular.Keys{Codes: make([]int, len(prices)), Labels: []string{x.Name}}, x.Values)
	}
	return lines
}

// Regressions fits the journal paper's Table II. The second regresses prices on the
// characteristics and effects, and the first adds the number of listings and the month. The
// third is the second as it was fitted to homogenise prices. Dummies are named
// "column: level". The base level is one named in omit, or else the first.
func (f *File) Regressions(omit ...string) (fits [3]*regress.Result, err error) {
	m := f.regression()
	if f.cluster.Codes != nil {
		m.Clusters = gather(f, f.cluster.Codes)
	}
	addEffects := func(name string, by tabular.Keys) {
		if len(by.Labels) > mostLevels {
			m.Absorb = append(m.Absorb, by.Codes)
			return
		}
		base := slices.IndexFunc(by.Labels, func(label string) bool {
			return slices.ContainsFunc(omit, func(name string) bool { return strings.EqualFold(name, label) })
		})
		if base < 0 {
			base = slices.Min(by.Codes)
		}
		for level, label := range by.Labels {
			if level == base || !slices.Contains(by.Codes, level) {
				continue
			}
			dummy := make([]float64, len(by.Codes))
			for k, code := range by.Codes {
				if code == level {
					dummy[k] = 1
				}
			}
			m.X = append(m.X, regress.Column{Name: name + ": " + label, Values: dummy})
		}
	}
	for _, x := range f.effects {
		addEffects(x.name, tabular.Keys{Codes: gather(f, x.Codes), Labels: x.Labels})
	}
	if fits[1], err = regress.Fit(m); err != nil {
		return fits, err
	}
	if fits[2], err = f.fitHomogenising(m); err != nil {
		return fits, err
	}
	m.X = append([]regress.Column{{Name: "listings", Values: f.listings()}}, m.X...)
	if f.month.Codes != nil {
		addEffects("month", f.months())
	}
	fits[0], err = regress.Fit(m)
	return fits, err
}

func (f *File) describe() (results.Section, error) {
	summary := results.Table{
		Name: "table-i", Title: "Summary statistics", Columns: []string{"variable", "level", "rows", "markets", "mean", "sd", "min", "max"},
		Notes: []string{"Prices as in the file, before homogenising, and not weighted."},
	}
	for _, s := range f.Statistics() {
		summary.Add(s.Group, s.Level, s.Rows, s.Markets, s.Mean, s.SD, s.Min, s.Max)
	}
	fits, err := f.Regressions()
	if err != nil {
		return results.Section{}, fmt.Errorf("regression of prices: %w", err)
	}
	regression := results.Table{
		Name: "table-ii", Title: "Regressions of price", Columns: []string{"regressor", "estimate", "se", "estimate", "se"},
		Groups: []string{"", "model 1", "model 1", "model 2", "model 2"},
	}
	if f.ratio {
		regression.Title = "Regressions of log price"
	}
	if f.top != nil {
		regression.Columns, regression.Groups = append(regression.Columns, "estimate"), append(regression.Groups, "highest prices")
	}
	for _, name := range fits[0].Names {
		first, firstSE := fits[0].Coefficient(name)
		second, secondSE := fits[1].Coefficient(name)
		top, _ := fits[2].Coefficient(name)
		regression.Add([]any{name, first, firstSE, second, secondSE, top}[:len(regression.Columns)]...)
	}
	regression.Add("rows", fits[0].N, nil, fits[1].N)
	regression.Add("R²", fits[0].R2, nil, fits[1].R2)
	regression.Add("adjusted R²", fits[0].AdjustedR2, nil, fits[1].AdjustedR2)
	for _, dropped := range fits[0].Dropped {
		regression.Notes = append(regression.Notes, "Left out: "+dropped.Error()+".")
	}
	regression.Notes = append(regression.Notes, fmt.Sprintf("Errors are classical unless a cluster is given. Effects with over %d levels are absorbed, and not shown.", mostLevels))
	text := "Everything below uses prices homogenised " + f.method() + ", on model 2's regressors. Their mean is kept."
	if !f.homogenised() {
		text = "Prices are used as they are, which assumes one product. To pool several, set characteristics or effects."
	}
	return results.Section{Title: "The data", Text: []string{text}, Tables: []results.Table{summary, regression}}, nil
}
