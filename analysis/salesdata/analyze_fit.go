package salesdata

import (
	"github.com/pricelab/pricelab/dgp/chain"
	"github.com/pricelab/pricelab/internal/num/stats"
	"github.com/pricelab/pricelab/results"
)

func diagnosticsTable(fits []fitted) []results.Table {
	t := results.Table{
		Name: "diagnostics", Title: "Instruments and convergence",
		Columns: []string{"estimator", "steps", "errors", "instruments", "first_stage_f", "objective", "df", "p_value", "iterations", "gradient"},
		Notes: []string{"The instruments counted are the excluded ones, and F is Montiel Olea and Pflueger's effective " +
			"statistic for price, or for whatever else is endogenous if that is lower, with the fit's form of " +
			"errors. " +
			"After two steps the objective is " +
			"Hansen's J, with df degrees of freedom: a small p-value rejects the moments. The gradient is the objective's largest slope at the estimate."},
	}
	for _, f := range fits {
		if f.Areas != nil || f.Instruments+len(f.Micro) == 0 {
			continue
		}
		var p any
		if f.Spec.Steps == 2 && f.Overidentification > 0 {
			p = stats.ChiSquareTail(f.Objective, float64(f.Overidentification))
		}
		t.Add(f.result.Estimator, f.Spec.Steps, f.Spec.Errors, f.Instruments, f.FirstStageF, f.Objective, f.Overidentification, p, f.Iterations, f.Gradient)
	}
	return unlessEmpty(t)
}

func microTable(fits []fitted) []results.Table {
	t := results.Table{Name: "micro_moments", Title: "Micro moments", Columns: []string{"estimator", "moment", "target", "se", "model"}}
	for _, f := range fits {
		for _, m := range f.Micro {
			t.Add(f.result.Estimator, m.Name, m.Target, m.SE, m.Model)
		}
	}
	return unlessEmpty(t)
}

func areaTables(fits []fitted) []results.Table {
	t := results.Table{Name: "areas", Title: "Each area's own estimates", Columns: []string{"estimator", "area",
		"rows", "parameter", "estimate", "se", "note", "lower", "upper", "first_stage_f"}}
	for _, f := range fits {
		for _, area := range f.Areas {
			if area.Failure != "" {
				t.Add(f.result.Estimator, area.Name, area.Rows, nil, nil, nil, "failed: "+area.Failure, nil, nil, nil)
			}
			for _, e := range area.Estimates {
				var se, lower, upper any
				if e.SE > 0 {
					se, lower, upper = e.SE, e.Lower, e.Upper
				}
				t.Add(f.result.Estimator, area.Name, area.Rows, e.Name, e.Value, se, e.Note, lower, upper, area.FirstStageF)
			}
		}
	}
	return unlessEmpty(t)
}

func unlessEmpty(t results.Table) []results.Table {
	if len(t.Rows) == 0 {
		return nil
	}
	return []results.Table{t}
}

func rowTable(f fitted) results.Table {
	d := f.Data
	t := results.Table{
		Name: "products", Title: "Each product in each market, from " + f.result.Estimator,
		Columns: []string{"market", "firm", "product", "price", "share", "elasticity", "cost", "margin", "delta", "xi"},
	}
	if d.ObservedCost != nil {
		t.Columns = append(t.Columns, "observed_cost")
	}
	known := len(t.Columns)
	var further []chain.Column
	if f.Omega != nil {
		further = append(further, chain.Column{Name: "omega", Values: f.Omega})
	}
	for _, c := range f.Optimal {
		further = append(further, chain.Column{Name: "optimal_" + c.Name, Values: c.Values})
	}
	for _, c := range further {
		t.Columns = append(t.Columns, c.Name)
	}
	for _, m := range d.Markets {
		for row := m.Start; row < m.End; row++ {
			cells := []any{
				m.Name, cellAt(d.Firm, row), cellAt(d.Product, row), d.Price[row], d.Share[row], f.elasticity[row],
				cellAt(f.cost, row), cellAt(f.margin, row), cellAt(f.Delta, row), cellAt(f.Xi, row), cellAt(d.ObservedCost, row),
			}
			cells = cells[:known]
			for _, c := range further {
				cells = append(cells, c.Values[row])
			}
			t.Add(cells...)
		}
	}
	return t
}

// cellAt is missing where there is no such column.
func cellAt[T any](column []T, row int) any {
	if column == nil {
		return nil
	}
	return column[row]
}
