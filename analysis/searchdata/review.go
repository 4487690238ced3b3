package searchdata

import (
	"context"
	"fmt"

	"github.com/pricelab/pricelab/analysis"
	"github.com/pricelab/pricelab/estimators/indirect"
	"github.com/pricelab/pricelab/estimators/searchml"
	"github.com/pricelab/pricelab/results"
)

// review tells the user of the simulation error that each fit measured.
func review(_ context.Context, a *analysis.Estimation) error {
	for _, r := range a.Results {
		switch fit := r.Detail.(type) {
		case *searchml.Result:
			if fit.Draws > 0 {
				a.Dataset.Notes = append(a.Dataset.Notes, fmt.Sprintf("sml took %d draws of each consumer's tastes. "+
					"Twice as many new ones move no estimate by more than %.2f standard errors.", fit.Draws,
					fit.SimulationError))
			}
		case *indirect.Result:
			worst := 0.0
			for k, share := range fit.SimulationShare {
				if r.Estimates[k].Status == results.OK || r.Estimates[k].Status == results.Rejected {
					worst = max(worst, share)
				}
			}
			if fit.Simulates > 0 {
				a.Dataset.Notes = append(a.Dataset.Notes,
					fmt.Sprintf("indirect simulated %d histories of each consumer. "+
						"Their error is in the standard errors, "+
						"and is at most %.0f%% of the information on an identified estimate.",
						fit.Simulates, 100*worst))
			}
		}
	}
	return nil
}
