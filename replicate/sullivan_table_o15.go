package replicate

import "context"

func init() {
	register(sullivanTarget("table-o15", "Table O.15: the variation in prices of lenses", "Variation", sullivanTableO15))
}

func sullivanTableO15(_ context.Context, e *env) (outcome, error) {
	o := lenses.standIn("The sample has 40 brands.")
	panel, _, err := lenses.sample(e, withBrands)
	if err != nil {
		return o, err
	}
	const input = "The printed value is an input of the simulator."
	v := panel.PriceVariation()
	o.add(
		at("Interbrand", "SD", 12.26, 2).standIn(v.Interbrand).noting(input),
		at("Interstore", "SD", 3.91, 2).standIn(v.Interstore),
		at("Intertemporal", "SD", 1.15, 2).standIn(v.Intertemporal).noting(input),
	)
	return o, nil
}
