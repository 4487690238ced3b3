// Package catalog lists pricelab's models. It is the one place where a model
// joins the commands.
package catalog

import (
	"github.com/pricelab/pricelab/analysis"
	"github.com/pricelab/pricelab/analysis/gamedata"
	"github.com/pricelab/pricelab/analysis/listdata"
	"github.com/pricelab/pricelab/analysis/pricedata"
	"github.com/pricelab/pricelab/analysis/salesdata"
	"github.com/pricelab/pricelab/analysis/searchdata"
	"github.com/pricelab/pricelab/internal/input/suggest"
	"github.com/pricelab/pricelab/internal/run/fault"
)

// All returns every model, in the order that pricelab list shows them.
func All() []analysis.Model {
	return []analysis.Model{
		pricedata.Model(),
		salesdata.Model(),
		gamedata.Model(),
		searchdata.Model(),
		listdata.Model(),
	}
}

// Find returns the model of that name, such as "clearinghouse".
func Find(name string) (analysis.Model, error) {
	var names []string
	for _, m := range All() {
		if m.Describe().Name == name {
			return m, nil
		}
		names = append(names, m.Describe().Name)
	}
	return analysis.Model{}, fault.Invalid(suggest.Unknown("model", name, names))
}
