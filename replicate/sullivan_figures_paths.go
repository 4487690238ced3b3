package replicate

import (
	"context"

	"github.com/pricelab/pricelab/internal/searchstudy"
	"github.com/pricelab/pricelab/results"
)

const noPlottedValues = "The appendix prints no numbers for this figure, so there is nothing to judge."

// Figures O.2, O.4 and O.5 are views of one computation.
func init() {
	register(sullivanTarget("figure-o2", "Figure O.2: counterfactual search by degrees (books)", "", books.pathFigure(searchstudy.Paths.Figure)))
	register(sullivanTarget("figure-o4", "Figure O.4: counterfactual search by degrees, with bands (lenses)", "", lenses.pathFigure(searchstudy.Paths.Figure)))
	register(sullivanTarget("figure-o5", "Figure O.5: stores visited as horizontal differentiation is removed", "", lenses.pathFigure(searchstudy.Paths.VisitsFigure)))
}

func (m searchMarket) pathFigure(draw func(searchstudy.Paths) results.Figure) func(context.Context, *env) (outcome, error) {
	return func(ctx context.Context, e *env) (outcome, error) {
		paths, err := stored(ctx, e, "sullivan2024-paths-"+m.preset, func(ctx context.Context) (searchstudy.Paths, error) {
			s, _, err := m.study(e)
			if m == lenses { // Figure O.2 has no bands
				s, _, err = m.bootstrapped(ctx, e)
			}
			if err != nil {
				return searchstudy.Paths{}, err
			}
			return s.Paths(ctx)
		})
		if err != nil {
			return outcome{}, err
		}
		o := reconstructed(noPlottedValues)
		o.figures = []results.Figure{draw(paths)}
		return o, nil
	}
}
