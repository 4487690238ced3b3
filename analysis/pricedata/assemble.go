package pricedata

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pricelab/pricelab/dgp/clearinghouse"
	"github.com/pricelab/pricelab/estimators/mixture"
	"github.com/pricelab/pricelab/sim"
)

// assemble groups the kept rows into markets, in an order that ignores the file's.
func (c *columns) assemble(p sim.Params) (*File, error) {
	file := &File{columns: c, Data: &clearinghouse.Data{}}
	for i := range c.frame.Len() {
		if !c.frame.Dropped(i) {
			file.rows = append(file.rows, i)
		}
	}
	slices.SortFunc(file.rows, c.compareRows)
	for k, i := range file.rows {
		if k == 0 || c.market.Codes[i] != c.market.Codes[file.rows[k-1]] {
			file.start = append(file.start, k)
		}
	}
	file.start = append(file.start, len(file.rows))
	contested := 0
	for t := range len(file.start) - 1 {
		m, err := c.describeMarket(file.rowsOf(t))
		if err != nil {
			return nil, err
		}
		if file.Markets = append(file.Markets, m); len(file.rowsOf(t)) > 1 {
			contested++
		}
	}
	if contested < mixture.MinMarkets {
		return nil, fmt.Errorf("%s: too few markets: %d of %d have two listings or more, and a fit needs at least "+
			"%d. %s",
			c.frame.Name(), contested, len(file.Markets), mixture.MinMarkets, strings.Join(c.frame.Notes(), " "))
	}
	file.group()
	if err := file.chooseSubset(p); err != nil {
		return nil, err
	}
	if err := file.homogenise(); err != nil {
		return nil, fmt.Errorf("%s: cannot homogenise prices: %w", c.frame.Name(), err)
	}
	return file, nil
}

func (c *columns) compareRows(i, j int) int {
	order := cmp.Or(cmp.Compare(c.market.Codes[i], c.market.Codes[j]), cmp.Compare(c.price[i], c.price[j]))
	for _, x := range c.characteristics {
		order = cmp.Or(order, cmp.Compare(x.values[i], x.values[j]))
	}
	for _, x := range c.effects {
		order = cmp.Or(order, cmp.Compare(x.Codes[i], x.Codes[j]))
	}
	return cmp.Or(order, cmp.Compare(i, j))
}

// describeMarket reads the values that all rows of a market must share.
func (c *columns) describeMarket(rows []int) (m clearinghouse.Market, err error) {
	f, first := c.frame, rows[0]
	label := c.market.Labels[c.market.Codes[first]]
	shared := func(role string, value func(i int) float64) float64 {
		for _, i := range rows {
			if err == nil && !(value(i) >= 0) {
				err = f.Errorf(i, "%s is missing or negative", f.Header(role))
			}
			if err == nil && value(i) != value(first) {
				err = f.Errorf(i, "%s differs from row %d, in the same market (%s)", f.Header(role), f.Row(first),
					label)
			}
		}
		return value(first)
	}
	if c.cluster.Codes != nil {
		shared("cluster", func(i int) float64 { return float64(c.cluster.Codes[i]) })
	}
	if c.weight != nil {
		m.Weight = shared("market_weight", func(i int) float64 { return c.weight[i] })
	}
	if c.firms != nil {
		firms := shared("firms", func(i int) float64 { return c.firms[i] })
		if err == nil && (firms != math.Trunc(firms) || firms < float64(len(rows)) || firms > clearinghouse.MaxFirms) {
			err = f.Errorf(first, "%s is %g, but must be a whole number from the %d listings of market %s up to %d",
				f.Header("firms"), firms, len(rows), label, clearinghouse.MaxFirms)
		}
		m.Firms = int(firms)
	}
	if err == nil && len(rows) > clearinghouse.MaxFirms {
		err = f.Errorf(first, "market %s has %d listings, and the limit is %d. If it spans several products or "+
			"days, join their columns: --column market=product+date",
			label, len(rows), clearinghouse.MaxFirms)
	}
	return m, err
}
