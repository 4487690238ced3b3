package salesdata

import (
	"context"
	"fmt"
	"strconv"

	"github.com/pricelab/pricelab/dgp/chain"
	"github.com/pricelab/pricelab/internal/run/fault"
	"github.com/pricelab/pricelab/results"
)

// A matrixKind is a value of detail that asks for a number for each two products of a market.
type matrixKind struct {
	quantity, meaning string
	// of is nil for pass-through, which is not found one market at a time.
	of func(d *chain.Data, demand chain.Demand, market int) []float64
}

var matrixKinds = map[string]matrixKind{
	"elasticities": {
		"elasticity", "Each value is the elasticity of the product's share in the other product's price.",
		chain.CrossElasticities,
	},
	"diversion": {
		"diversion", "Each value is the part of the sales that the product loses by a small rise in its price which " +
			"goes to the other product. Where the two are the same, it is the part that goes to the outside good.",
		chain.Diversion,
	},
	"removal_diversion": {
		"removal_diversion", "Each value is the part of the product's sales that goes to the other product if it " +
			"leaves, at unchanged prices. Where the two are the same, it is the part that goes to the outside good.",
		chain.RemovalDiversion,
	},
	"pass_through": {
		"pass_through", "Each value is the rise in the product's price for a unit rise in the other product's cost, " +
			"as " +
			"every firm adjusts. The cost of a tied price rises in all its markets.",
		nil,
	},
}

// mostEntries keeps a table of matrices within a few gigabytes.
const mostEntries = 5_000_000

// atSolvedPrices returns the economy of an equilibrium, with its prices in the data.
func (c equilibrium) atSolvedPrices() chain.Economy {
	e, solved := c.Economy, *c.Data
	solved.Price, e.Data = c.Price, &solved
	return e
}

// matrixTable lists every market's matrix, in the baseline and in any counterfactual.
func (s *study) matrixTable(ctx context.Context, kind matrixKind) (results.Table, error) {
	t := results.Table{
		Columns: []string{"scenario", "policy", "market", "firm", "product", "other_firm", "other_product", "quantity",
			"value"},
		Notes: []string{kind.meaning},
	}
	entries := 0
	for _, c := range s.ownConduct() {
		for _, m := range c.Data.Markets {
			entries += (m.End - m.Start) * (m.End - m.Start)
		}
	}
	if entries > mostEntries {
		return t, fault.Invalidf("the matrices would have %d entries, and the limit is %d: take fewer periods at a "+
			"time, "+
			"with first_period and last_period", entries, mostEntries)
	}
	for _, c := range s.ownConduct() {
		if len(c.Unsolved) > 0 {
			s.warnings = append(s.warnings, "the "+c.name+" has no matrices, since some of its prices did not converge")
			continue
		}
		matrices, err := kind.in(ctx, c)
		if err != nil {
			return t, fmt.Errorf("%s: %w", c.name, err)
		}
		for m, matrix := range matrices {
			addMatrix(&t, c, c.Data.Markets[m], kind.quantity, matrix)
		}
	}
	return t, nil
}

func (k matrixKind) in(ctx context.Context, c equilibrium) ([][]float64, error) {
	e := c.atSolvedPrices()
	if k.of == nil {
		return e.PassThrough(ctx, c.scenario)
	}
	matrices := make([][]float64, len(e.Data.Markets))
	for m := 0; m < len(matrices) && ctx.Err() == nil; m++ {
		matrices[m] = k.of(e.Data, e.Demand, m)
	}
	return matrices, ctx.Err()
}

func addMatrix(t *results.Table, c equilibrium, m chain.Market, quantity any, matrix []float64) {
	// Each name becomes a cell once, and all its rows share that.
	var scenario, policy, market any = c.name, c.policy, m.Name
	var firms, products []any
	for row := m.Start; row < m.End; row++ {
		firms, products = append(firms, c.Data.Firm[row]), append(products, productName(c.Data, m, row))
	}
	for entry, value := range matrix {
		j, k := entry/len(firms), entry%len(firms)
		t.Add(scenario, policy, market, firms[j], products[j], firms[k], products[k], quantity, value)
	}
}

// productName is a row's product, or else its place in its market.
func productName(d *chain.Data, m chain.Market, row int) string {
	if d.Product == nil {
		return strconv.Itoa(row - m.Start + 1)
	}
	return d.Product[row]
}
