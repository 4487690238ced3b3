package salesdata

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/pricelab/pricelab/dgp/chain"
	"github.com/pricelab/pricelab/internal/input/tabular"
)

var surveyRoles = []tabular.Role{
	{Name: "first_month", Aliases: []string{"first_period"}},
	{Name: "last_month", Aliases: []string{"last_period"}},
	{Name: "income_from", Required: true},
	{Name: "rate", Required: true},
	{Name: "respondents", Required: true},
}

// readSurvey reads a row for each wave and income tier. Without periods, the one wave
// covers all the data.
func readSurvey(f *tabular.Frame, products *productFile, d *chain.Data) (used []string, err error) {
	columns := map[string][]float64{
		"first_month": slices.Repeat([]float64{float64(d.Markets[0].Period)}, f.Len()),
		"last_month":  slices.Repeat([]float64{float64(d.Markets[len(d.Markets)-1].Period)}, f.Len()),
	}
	order := []string{"income_from"}
	for _, name := range []string{"income_from", "rate", "respondents"} {
		if columns[name], err = completeNumbers(f, name); err != nil {
			return nil, err
		}
	}
	if f.Has("first_month") || f.Has("last_month") {
		order = []string{"first_month", "income_from"}
		for _, name := range []string{"first_month", "last_month"} {
			if columns[name], err = products.calendar.bounds(f, name, name == "last_month"); err != nil {
				return nil, err
			}
		}
	}
	if err := f.Unique(order...); err != nil {
		return nil, err
	}
	rows, err := f.Order(order...)
	if err != nil {
		return nil, err
	}
	d.Survey, err = surveyOf(f, columns, rows)
	return slices.Collect(maps.Keys(columns)), err
}

func surveyOf(f *tabular.Frame, columns map[string][]float64, rows []int) (*chain.Survey, error) {
	s := &chain.Survey{}
	var bounds [][]float64 // of each wave's tiers
	for _, i := range rows {
		first, last, rate, n := columns["first_month"][i], columns["last_month"][i], columns["rate"][i], columns["respondents"][i]
		switch {
		case !(first <= last):
			return nil, f.Errorf(i, "the wave needs a first_month, and a last_month that is no earlier")
		case rate < 0 || rate > 1:
			return nil, f.Errorf(i, "the rate is %g, but must be a fraction from 0 to 1 (not a percentage)", rate)
		case n < 1 || n != math.Trunc(n) || n > 1e9:
			return nil, f.Errorf(i, "respondents is %g, but must count those of this tier", n)
		}
		if k := len(s.Waves) - 1; k < 0 || s.Waves[k].First != int(first) || s.Waves[k].Last != int(last) {
			if k >= 0 && int(first) <= s.Waves[k].Last {
				return nil, f.Errorf(i, "this wave's periods overlap another's")
			}
			s.Waves, bounds = append(s.Waves, chain.Wave{First: int(first), Last: int(last)}), append(bounds, nil)
		}
		k := len(s.Waves) - 1
		s.Waves[k].Rate, s.Waves[k].Respondents = append(s.Waves[k].Rate, rate), append(s.Waves[k].Respondents, int(n))
		bounds[k] = append(bounds[k], columns["income_from"][i])
	}
	if bounds == nil || bounds[0][0] != 0 {
		return nil, fmt.Errorf("%s needs a row for every income tier, and the lowest has income_from 0", f.Name())
	}
	for _, b := range bounds {
		if !slices.Equal(b, bounds[0]) {
			return nil, fmt.Errorf("%s: every wave needs the same tiers, but income_from is %v in one and %v in another", f.Name(), bounds[0], b)
		}
	}
	s.Cutoffs = bounds[0][1:]
	return s, nil
}
