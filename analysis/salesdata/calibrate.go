package salesdata

import (
	"context"
	"fmt"
	"strconv"

	"github.com/pricelab/pricelab/analysis"
	"github.com/pricelab/pricelab/dgp/chain"
	"github.com/pricelab/pricelab/estimators/demand"
)

// calibrate counts the data's months and areas. The rest of the economy is the simulator's own.
func calibrate(_ context.Context, saved analysis.Saved, data analysis.Dataset, c *analysis.Calibration) error {
	if c.Set["alpha_1"] == "" {
		return fmt.Errorf("the simulator of chain has a price coefficient for each income tier, and the %s fit has not, "+
			"so it cannot stand for that fit: write that model as a [simulator] script", saved.Estimator)
	}
	var spec specFile
	sales, ok := data.Data.(*chain.Data)
	if !ok {
		problem := data.Data.(*demand.Problem)
		sales, spec.Spec = problem.Data, problem.Spec
	}
	if nests := spec.nests(saved.Input.Params); nests != "" && saved.Estimator != "no-nests" {
		if c.Set["rho"] == "" || nests != "brand" && nests != "chain" {
			return fmt.Errorf("the simulator of chain nests products by brand or by chain, with one rho, so it cannot "+
				"stand for the nests of %s: write that model as a [simulator] script", nests)
		}
		c.Set["nest_by"] = nests
	}
	months, areas := map[int]bool{}, map[string]bool{}
	for _, m := range sales.Markets {
		months[m.Period], areas[m.Area] = true, true
	}
	c.N = len(months)
	c.Set["areas"] = strconv.Itoa(len(areas))
	delete(c.Set, "cluster") // it names a column of the user's file
	c.Warnings = append(c.Warnings, "only the estimates and the numbers of months and areas are the data's. "+
		"Products, costs, shocks and the strength of the instruments are the simulator's own: "+
		"see pricelab list chain, and --set them")
	return nil
}
