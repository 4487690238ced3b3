package li2011

import (
	"context"

	"github.com/pricelab/pricelab/dgp/chain"
	"github.com/pricelab/pricelab/internal/num/stats"
	"github.com/pricelab/pricelab/replicate/internal/exhibit"
	"github.com/pricelab/pricelab/results"
)

var table6Target = liTarget("table-6", "Table 6: elasticity estimates", "Elasticity", table6)

// liElasticities holds the printed mean and standard deviation under each of liColumns.
var liElasticities = []struct {
	row, name string
	printed   [4][2]float64
}{
	{"Price", "price", [4][2]float64{{-1.507, 0.251}, {-1.921, 0.437}, {-1.345, 0.171}, {-1.618, 0.254}}},
	{"Mega-pixels", "megapixels", [4][2]float64{{0.390, 0.179}, {0.424, 0.307}, {0.460, 0.099}, {0.576, 0.181}}},
	{"Optical zoom", "zoom", [4][2]float64{{0.080, 0.169}, {0.067, 0.181}, {0.051, 0.059}, {0.064, 0.043}}},
	{"Thickness", "thickness", [4][2]float64{{-0.206, 0.270}, {-0.305, 0.264}, {-0.228, 0.126}, {-0.367, 0.132}}},
	{"Display size", "display", [4][2]float64{{0.212, 0.559}, {0.179, 0.532}, {0.118, 0.012}, {0.253, 0.094}}},
}

// areaElasticities returns each area's mean elasticity in price or in a characteristic.
func areaElasticities(e chain.Economy, name string) []float64 {
	var rows []float64
	if name == "price" {
		rows = chain.Elasticities(e.Data, e.Demand)
	} else {
		rows = chain.TasteElasticities(e.Data, e.Demand, name)
	}
	var areas []string
	values := map[string][]float64{}
	for _, m := range e.Data.Markets {
		if values[m.Area] == nil {
			areas = append(areas, m.Area)
		}
		values[m.Area] = append(values[m.Area], rows[m.Start:m.End]...)
	}
	means := make([]float64, len(areas))
	for i, area := range areas {
		means[i] = stats.Mean(values[area])
	}
	return means
}

func table6(ctx context.Context, e *exhibit.Env) (exhibit.Outcome, error) {
	o := liOutcome(ctx, e, "Each cell is the mean, or the standard deviation, over areas of an area's mean own "+
		"elasticity. The simulator's costs and units were calibrated to the last column.")
	w, err := liWorld(ctx, e)
	if err != nil {
		return o, err
	}
	var fits []*liFit
	for _, column := range liColumns {
		fit, err := liFitted(ctx, e, &o, column.estimator)
		if err != nil {
			return o, err
		}
		fits = append(fits, fit)
	}
	truth := results.Table{Name: "truth", Title: "True elasticities of the simulated economy", Columns: []string{"elasticity", "mean", "s.d. over areas"}}
	for _, r := range liElasticities {
		for k, column := range liColumns {
			means := areaElasticities(fits[k].Economy, r.name)
			o.Add(exhibit.At(r.row, column.name, r.printed[k][0], 3).StandIn(stats.Mean(means)),
				exhibit.At(r.row+" [s.d.]", column.name, r.printed[k][1], 3).StandIn(stats.SD(means)))
		}
		means := areaElasticities(w.Economy, r.name)
		truth.Add(r.row, results.Rounded{Value: stats.Mean(means), Decimals: 3}, results.Rounded{Value: stats.SD(means), Decimals: 3})
	}
	o.Tables = []results.Table{truth}
	o.Findings = []string{
		"Tables 5 and 6 do not share units. An elasticity is about the coefficient times the characteristic. The pooled 2SLS columns imply 0.460/0.057 = 8 megapixels " +
			"and a zoom of 0.051/0.014 = 3.6, which are natural; the last columns imply 0.576/1.350 = 0.43 megapixels and a zoom of 1.0.",
	}
	return o, nil
}
