package sullivan2024

import (
	"context"

	"github.com/pricelab/pricelab/analysis/searchdata"
	"github.com/pricelab/pricelab/replicate/internal/exhibit"
	"github.com/pricelab/pricelab/results"
)

const noPlottedValues = "The appendix prints no numbers for this figure, so there is nothing to judge."

// Figures O.2, O.4 and O.5 are views of one computation.
var figureO2Target = sullivanTarget("figure-o2", "Figure O.2: counterfactual search by degrees (books)", "", books.pathFigure(searchdata.Paths.Figure))

var figureO4Target = sullivanTarget("figure-o4", "Figure O.4: counterfactual search by degrees, with bands (lenses)", "", lenses.pathFigure(searchdata.Paths.Figure))

var figureO5Target = sullivanTarget("figure-o5", "Figure O.5: stores visited as horizontal differentiation is removed", "", lenses.pathFigure(searchdata.Paths.VisitsFigure))

func (m searchMarket) pathFigure(draw func(searchdata.Paths) results.Figure) func(context.Context, *exhibit.Env) (exhibit.Outcome, error) {
	return func(ctx context.Context, e *exhibit.Env) (exhibit.Outcome, error) {
		paths, err := exhibit.Stored(ctx, e, "sullivan2024-paths-"+m.preset, func(ctx context.Context) (searchdata.Paths, error) {
			s, _, err := m.study(e)
			if m == lenses { // Figure O.2 has no bands
				s, _, err = m.bootstrapped(ctx, e)
			}
			if err != nil {
				return searchdata.Paths{}, err
			}
			return s.Paths(ctx)
		})
		if err != nil {
			return exhibit.Outcome{}, err
		}
		o := reconstructed(noPlottedValues)
		o.Figures = []results.Figure{draw(paths)}
		return o, nil
	}
}
