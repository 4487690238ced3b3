package replicate

import "context"

func init() {
	register(sullivanTarget("table-o14", "Table O.14: long-run elasticities for one brand of lenses", "Sales of", sullivanTableO14))
}

func sullivanTableO14(ctx context.Context, e *env) (outcome, error) {
	o := reconstructed("Each column is a store's price. Ours are at the stores' mean prices. The tolerance is a quarter of the printed value.")
	s, market, err := lenses.bootstrapped(ctx, e)
	if err != nil {
		return o, err
	}
	g, err := s.Elasticities(ctx, market.Prices)
	if err != nil {
		return o, err
	}
	stores := []string{"1800", "WM", "VD"}
	values := [3][3]float64{{-2.14, 0.18, 0.08}, {4.41, -9.69, 0.78}, {0.23, 0.10, -2.14}}
	errors := [3][3]float64{{0.66, 0.07, 0.03}, {1.29, 2.52, 0.57}, {0.07, 0.05, 0.35}}
	for f, row := range stores {
		for k, column := range stores {
			o.add(roughCell(at(row, column, values[f][k], 2), g.Cells[f][k].Value, 0).
				ifDiffers("An elasticity grows with the price, and Acuvue Toric's prices are not printed."))
		}
		for k, column := range stores {
			o.add(at(row+" SE", column, errors[f][k], 2).standIn(g.Cells[f][k].SE))
		}
	}
	o.text = append(o.text, lenses.bootstrapText(g))
	return o, nil
}
