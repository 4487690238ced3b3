package salesdata

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/pricelab/pricelab/dgp/chain"
)

// order returns the kept rows by period, market, firm and product, so that the file's
// own order changes no result.
func (f *productFile) order() ([]int, error) {
	identity := append([]string{f.market}, f.present("firm", "product")...)
	if f.Has("product") {
		if err := f.Unique(identity...); err != nil {
			return nil, err
		}
	}
	collect(f.Len())
	rows := make([]int, 0, f.Kept())
	for i := range f.Len() {
		if !f.Dropped(i) {
			rows = append(rows, i)
		}
	}
	var codes [][]int
	for _, name := range identity {
		codes = append(codes, f.keys[name].Codes)
	}
	slices.SortFunc(rows, func(a, b int) int {
		for _, code := range codes {
			if code[a] != code[b] {
				return code[a] - code[b]
			}
		}
		return a - b
	})
	if len(rows) == 0 {
		return nil, fmt.Errorf("%s: no row is left. %s", f.Name(), strings.Join(f.Notes(), " "))
	}
	if f.periods != nil {
		if err := f.checkConstant(f.period, rows); err != nil {
			return nil, err
		}
		slices.SortStableFunc(rows, func(a, b int) int { return cmp.Compare(f.periods[a], f.periods[b]) })
	}
	return rows, nil
}

// checkConstant checks that a column has one value in each market. rows lists each market's together.
func (f *productFile) checkConstant(name string, rows []int) error {
	market, values, codes := f.keys[f.market], f.numbers[name], f.keys[name].Codes
	if name == f.period {
		values = f.periods
	}
	for k := 1; k < len(rows); k++ {
		a, b := rows[k-1], rows[k]
		if market.Codes[a] == market.Codes[b] && (values != nil && values[a] != values[b] || codes != nil &&
			codes[a] != codes[b]) {
			return f.Errorf(b, "%s differs from row %d's in the same market, %s: a market is one area in one period "+
				"(--column market=a+b joins columns)",
				f.Header(name), f.Row(a), market.Labels[market.Codes[a]])
		}
	}
	return nil
}

func (f *productFile) addMarkets(d *chain.Data, rows []int) error {
	for _, name := range f.present("area", "market_size", "log_income_mean", "log_income_sd") {
		if err := f.checkConstant(name, rows); err != nil {
			return err
		}
	}
	market, areas := f.keys[f.market], f.keys["area"]
	for k, i := range rows {
		if k == 0 || market.Codes[i] != market.Codes[rows[k-1]] {
			value := func(name string) float64 {
				if f.numbers[name] == nil {
					return 0
				}
				return f.numbers[name][i]
			}
			m := chain.Market{
				Name: market.Labels[market.Codes[i]], Start: k, Size: value("market_size"),
				Income: chain.Lognormal{Mu: value("log_income_mean"), Sigma: value("log_income_sd")},
			}
			if m.Income.Sigma < 0 || m.Income.Sigma > 10 || m.Income.Mu > 50 {
				return f.Errorf(i, "log income has mean %g and standard deviation %g: both must describe the natural logarithm "+
					"of income", m.Income.Mu, m.Income.Sigma)
			}
			if areas.Codes != nil {
				m.Area = areas.Labels[areas.Codes[i]]
			}
			if f.periods != nil {
				m.Period = int(f.periods[i])
			}
			d.Markets = append(d.Markets, m)
		}
		d.Markets[len(d.Markets)-1].End = k + 1
	}
	return nil
}
