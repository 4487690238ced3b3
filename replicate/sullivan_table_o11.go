package replicate

import "context"

func init() {
	register(sullivanTarget("table-o11", "Table O.11: purchases above the lowest price (books)", "Measure", sullivanTableO11))
}

func sullivanTableO11(_ context.Context, e *env) (outcome, error) {
	o := books.standIn("The appendix has no estimates for the other goods, so they are left out.")
	panel, _, err := books.sample(e, nil)
	if err != nil {
		return o, err
	}
	p := panel.Patterns()
	o.add(
		at("Share above the lowest price", "Books", 0.70, 2).standIn(p.PaysMore),
		at("Mean payment over it ($)", "Books", 2.10, 2).standIn(p.Overpayment),
		at("Mean payment over it (%)", "Books", 35.29, 2).standIn(100*p.RelativeOverpayment),
	)
	return o, nil
}
