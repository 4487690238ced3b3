package salesdata

import (
	"context"
	"strconv"

	"github.com/pricelab/pricelab/analysis"
	"github.com/pricelab/pricelab/dgp/chain"
	"github.com/pricelab/pricelab/estimators/demand"
)

// calibrate counts the data's months and areas. The rest of the economy is the simulator's own.
func calibrate(_ context.Context, _ analysis.Saved, data analysis.Dataset, c *analysis.Calibration) error {
	sales, ok := data.Data.(*chain.Data)
	if !ok {
		sales = data.Data.(*demand.Problem).Data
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
