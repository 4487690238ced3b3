package sullivan2024

import (
	"context"
	"fmt"

	"github.com/pricelab/pricelab/analysis/searchdata"
	"github.com/pricelab/pricelab/estimators/indirect"
	"github.com/pricelab/pricelab/replicate/internal/exhibit"
	"github.com/pricelab/pricelab/results"
)

// Figures O.6, O.7 and O.8 are views of one computation.
var figureO6Target = sullivanTarget("figure-o6", "Figure O.6: sensitivity of quality and search costs", "", sensitivityFigure(searchdata.Sensitivity.SharesFigure,
	"The paper finds that q_f moves with both of store f's shares, and that κ̄_f falls with its share of visits but not with its share of purchases."))

var figureO7Target = sullivanTarget("figure-o7", "Figure O.7: sensitivity of the price coefficient", "", sensitivityFigure(searchdata.Sensitivity.AlphaFigure,
	"The paper finds that α₀ moves with the statistics of price sensitivity."))

var figureO8Target = sullivanTarget("figure-o8", "Figure O.8: sensitivity of state dependence", "", sensitivityFigure(searchdata.Sensitivity.InertiaFigure,
	"The paper finds that φ rises when the second lag's coefficient moves to the first, and falls under each of the other shifts."))

func sensitivityFigure(draw func(searchdata.Sensitivity) (results.Figure, results.Table), finding string) func(context.Context, *exhibit.Env) (exhibit.Outcome, error) {
	// At the paper's size some parameters are barely identified, and their drift would swamp the figures.
	m := searchMarket{preset: lenses.preset, consumers: 2000}
	return func(ctx context.Context, e *exhibit.Env) (exhibit.Outcome, error) {
		s, err := exhibit.Stored(ctx, e, "sullivan2024-sensitivity", func(ctx context.Context) (none searchdata.Sensitivity, _ error) {
			panel, _, err := m.sample(e, nil)
			if err != nil {
				return none, err
			}
			fit, err := fitPanel(ctx, e.Seed, panel, indirect.Estimator{}, nil)
			if err != nil {
				return none, err
			}
			if !fit.Status.Usable() {
				return none, fmt.Errorf("the fit to the simulated sample is %s: %s", fit.Status, fit.Message)
			}
			return searchdata.NewSensitivity(ctx, fit.Detail.(*indirect.Result), panel.Stores, true)
		})
		if err != nil {
			return exhibit.Outcome{}, err
		}
		o := m.standIn(noPlottedValues+" "+finding,
			"The statistics are in our own forms, and ours include more than the appendix names. Our prices are standardised, so a slope on one moves by 0.01. "+
				"Five points of a share is many standard errors, so a refit can land far from the first-order change.")
		figure, table := draw(s)
		o.Figures, o.Tables = []results.Figure{figure}, []results.Table{table}
		return o, nil
	}
}
