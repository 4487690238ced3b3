// Package gamedata joins the three-market game to the command line. Its data
// file has a row for each period, with a price and a quantity for each store.
package gamedata

import (
	"fmt"
	"math"

	"github.com/pricelab/pricelab/analysis"
	"github.com/pricelab/pricelab/analysis/internal/public"
	"github.com/pricelab/pricelab/dgp/chaingame"
	"github.com/pricelab/pricelab/estimators/lineardemand"
	"github.com/pricelab/pricelab/internal/input/tabular"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

// Model returns the model with its estimators, files, report and counterfactuals.
func Model() analysis.Model {
	return analysis.Model{
		Code:       "analysis/gamedata",
		Model:      chaingame.Model{},
		Estimators: []sim.Estimator{lineardemand.OLS{}},
		Headline:   []string{"national_gain_a", "national_gain_b"},
		Export:     export,
		Roles:      public.Roles(roles()),
		Read:       read,
		Analyze:    analyze,
		Solve:      solve,

		Calibrate: calibrate,
	}
}

const stores = len(chaingame.Stores{})

func priceName(store int) string    { return "price_" + chaingame.StoreName(store) }
func quantityName(store int) string { return "quantity_" + chaingame.StoreName(store) }

func roles() []tabular.Role {
	list := []tabular.Role{{Name: "period", Doc: "the period, if repeated rows are to be caught"}}
	for store := range stores {
		name := chaingame.StoreName(store)
		where := fmt.Sprintf("chain %s's %%s in market %s", name[:1], name[1:])
		list = append(list,
			tabular.Role{Name: priceName(store), Doc: fmt.Sprintf(where, "price"), Required: true},
			tabular.Role{Name: quantityName(store), Doc: fmt.Sprintf(where, "sales"), Required: true})
	}
	return list
}

func export(s sim.Sample, _ bool) []results.Table {
	t := results.Table{Name: "periods"}
	for _, role := range roles() {
		t.Columns = append(t.Columns, role.Name)
	}
	for i, period := range s.Data.(chaingame.Data) {
		row := []any{i + 1}
		for store := range stores {
			row = append(row, period.Price[store], period.Quantity[store])
		}
		t.Add(row...)
	}
	return []results.Table{t}
}

func read(in analysis.Input) (analysis.Dataset, error) {
	f, err := tabular.Read(in.Path, tabular.Options(in.Options), roles()...)
	if err != nil {
		return analysis.Dataset{}, err
	}
	all := make(chaingame.Data, f.Len())
	for store := range stores {
		prices, err := f.Numbers(priceName(store))
		if err != nil {
			return analysis.Dataset{}, err
		}
		quantities, err := f.Numbers(quantityName(store))
		if err != nil {
			return analysis.Dataset{}, err
		}
		for i, price := range prices {
			if price < 0 {
				return analysis.Dataset{}, f.Errorf(i, "%s is negative (%g)", priceName(store), price)
			}
			if math.IsNaN(price + quantities[i]) {
				f.Drop(i, "a missing price or quantity")
			}
			all[i].Price[store], all[i].Quantity[store] = price, quantities[i]
		}
	}
	var keys []string
	if f.Has("period") {
		keys = []string{"period"}
		if err := f.Unique(keys...); err != nil {
			return analysis.Dataset{}, err
		}
	}
	rows, err := f.Order(keys...)
	if err != nil {
		return analysis.Dataset{}, err
	}
	if len(rows) == 0 {
		return analysis.Dataset{}, fmt.Errorf("%s: no row has all four prices and quantities", f.Name())
	}
	return analysis.Dataset{Data: all.Resample(rows), Simulated: f.Simulated(), Notes: f.Notes(), Warnings: f.Warnings()}, nil
}
