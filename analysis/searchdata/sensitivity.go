package searchdata

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pricelab/pricelab/dgp/search"
	"github.com/pricelab/pricelab/estimators/indirect"
	"github.com/pricelab/pricelab/results"
)

// A Shift is a change in the data's auxiliary statistics, and what it does to the estimates (section O.11).
type Shift struct {
	Label string
	By    map[string]float64
	// Linear is the first-order change in each estimate, in the order of search.Layout. Refit is the change
	// when the model is estimated again: nil if that was not asked for, and NaN if it failed.
	Linear, Refit []float64
	Failure       string
}

const (
	shareStep = 0.05
	// priceStep moves a slope on a standardised price. The appendix's own steps are in units that it does not give.
	priceStep = 0.01
)

// Sensitivity holds the shifts of Figures O.6 to O.8.
type Sensitivity struct {
	Stores                 []string
	Shares, Price, Inertia []Shift
}

// NewSensitivity applies each shift whose statistics the fit has.
func NewSensitivity(ctx context.Context, fit *indirect.Result, stores []string, refit bool) (Sensitivity, error) {
	observed := map[string]float64{}
	for _, statistic := range fit.Statistics {
		observed[statistic.Name] = statistic.Observed
	}
	s := Sensitivity{Stores: stores}
	add := func(group *[]Shift, name string, by float64) {
		if _, ok := observed[name]; ok {
			*group = append(*group, Shift{Label: fmt.Sprintf("%s %+g", name, by), By: map[string]float64{name: by}})
		}
	}
	for _, prefix := range []string{"visit_", "purchase_"} {
		for _, store := range stores {
			add(&s.Shares, prefix+search.StoreSlug(store), shareStep)
		}
	}
	add(&s.Price, "price_slope", -priceStep)
	add(&s.Price, "price_slope_income", priceStep)
	add(&s.Inertia, "all_stores", 0.01)
	add(&s.Inertia, "same_first_store", -0.1)
	add(&s.Inertia, "lagged_price_1", priceStep)
	add(&s.Inertia, "lagged_price_2", priceStep)
	if second, ok := observed["inertia_lag_2"]; ok {
		s.Inertia = append(s.Inertia, Shift{Label: "inertia: lag 2 moved to lag 1", By: map[string]float64{"inertia_lag_1": second, "inertia_lag_2": -second}})
	}
	for _, last := range stores {
		for _, store := range stores {
			add(&s.Inertia, "visit_"+search.StoreSlug(store)+"_after_"+search.StoreSlug(last), shareStep)
		}
	}
	for _, group := range [][]Shift{s.Shares, s.Price, s.Inertia} {
		for k := range group {
			if err := group[k].apply(ctx, fit, refit); err != nil {
				return s, err
			}
		}
	}
	return s, nil
}

func (s *Shift) apply(ctx context.Context, fit *indirect.Result, refit bool) (err error) {
	if s.Linear, err = fit.Shift(ctx, s.By, false); err != nil || !refit {
		return err
	}
	if s.Refit, err = fit.Shift(ctx, s.By, true); err != nil {
		s.Refit, s.Failure = slices.Repeat([]float64{math.NaN()}, len(s.Linear)), err.Error()
	}
	return ctx.Err()
}

// SharesFigure is Figure O.6: qualities and search costs against the shares that visit and buy.
func (s Sensitivity) SharesFigure() (results.Figure, results.Table) {
	layout := search.Layout(len(s.Stores))
	var qualities, kappas []int
	for f := range s.Stores {
		qualities, kappas = append(qualities, layout.Quality(f)), append(kappas, layout.Kappa(f))
	}
	shifts := slices.Clone(s.Shares)
	for k := range shifts { // narrow panels have no room for the step
		shifts[k].Label, _, _ = strings.Cut(shifts[k].Label, " ")
	}
	return s.show("shares", fmt.Sprintf("Sensitivity of quality and kappa to a rise of %g in a share", shareStep), shifts, append(qualities, kappas...)...)
}

// AlphaFigure is Figure O.7.
func (s Sensitivity) AlphaFigure() (results.Figure, results.Table) {
	return s.show("alpha", "Sensitivity of alpha to the auxiliary statistics", slices.Concat(s.Price, s.Shares), search.Layout(len(s.Stores)).Alpha())
}

// InertiaFigure is Figure O.8.
func (s Sensitivity) InertiaFigure() (results.Figure, results.Table) {
	return s.show("inertia", "Sensitivity of inertia to the auxiliary statistics", s.Inertia, search.Layout(len(s.Stores)).Inertia())
}

// show has a panel, and a group of columns, for each parameter.
func (s Sensitivity) show(name, title string, shifts []Shift, places ...int) (results.Figure, results.Table) {
	const caption = "Each row moves only the statistics that it names, and keeps the weights."
	figure := results.Figure{Name: "sensitivity-" + name, Title: title, Caption: caption}
	t := results.Table{Name: figure.Name, Title: title, Columns: []string{"shift"}, Groups: []string{""}, Notes: []string{caption}}
	var labels []string
	for _, shift := range shifts {
		labels = append(labels, shift.Label)
		if t.Add(shift.Label); shift.Failure != "" {
			t.Notes = append(t.Notes, shift.Label+": "+strings.TrimSuffix(shift.Failure, ".")+".")
		}
	}
	slices.Reverse(labels) // the first shift stands at the top
	for _, k := range places {
		parameter := search.Estimands(s.Stores)[k]
		panel := results.Panel{Title: parameter, XLabel: "change in the estimate", YTicks: labels, XRules: []float64{0}}
		for j, method := range []string{"first order", "refitted"} {
			series := results.Series{Name: method, Mark: results.Points}
			for i, shift := range shifts {
				if changes := [][]float64{shift.Linear, shift.Refit}[j]; changes != nil {
					series.X, series.Y = append(series.X, changes[k]), append(series.Y, float64(len(shifts)-1-i))
					t.Rows[i] = append(t.Rows[i], results.Rounded{Value: changes[k], Decimals: 4})
				}
			}
			if series.X != nil {
				panel.Series, t.Columns, t.Groups = append(panel.Series, series), append(t.Columns, method), append(t.Groups, parameter)
			}
		}
		figure.Panels = append(figure.Panels, panel)
	}
	return figure, t
}
