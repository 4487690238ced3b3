package sullivan2024

import (
	"context"

	"github.com/pricelab/pricelab/estimators/reducedform"
	"github.com/pricelab/pricelab/replicate/internal/exhibit"
)

var tableO6Target = sullivanTarget("table-o6", "Table O.6: multinomial logits (books)", "Estimate", computeTableO6)

func computeTableO6(ctx context.Context, e *exhibit.Env) (exhibit.Outcome, error) {
	o := books.standIn("Specification 1 has no store effects. Specification 2 has one for each store; the paper's also vary by half-year, which our market does not.")
	panel, _, err := books.sample(e, nil)
	if err != nil {
		return o, err
	}
	for _, c := range []struct {
		column, effects   string
		firstVisit        bool
		alpha, elasticity [2]float64 // with the standard error
	}{
		{"1: purchase", "none", false, [2]float64{0.143, 0.011}, [2]float64{1.171, 0.092}},
		{"1: first visit", "none", true, [2]float64{0.114, 0.011}, [2]float64{0.789, 0.077}},
		{"2: purchase", "store", false, [2]float64{0.147, 0.013}, [2]float64{1.203, 0.107}},
		{"2: first visit", "store", true, [2]float64{0.136, 0.015}, [2]float64{0.943, 0.103}},
	} {
		fit, err := fitPanel(ctx, e.Seed, panel, reducedform.Logit{FirstVisit: c.firstVisit}, map[string]string{"logit_effects": c.effects})
		if err != nil {
			return o, err
		}
		for k, suffix := range []string{"", " SE"} {
			o.Add(standInEstimate(exhibit.At("α"+suffix, c.column, c.alpha[k], 3), fit, "alpha", k == 1))
		}
		for k, suffix := range []string{"", " SE"} {
			o.Add(standInEstimate(exhibit.At("Average elasticity"+suffix, c.column, c.elasticity[k], 3), fit, "logit_elasticity", k == 1))
		}
	}
	return o, nil
}
