package results

import (
	"strings"
	"testing"
)

func TestConflictAllowsOnlyGrowth(t *testing.T) {
	design := func() Design {
		cell := Cell{ID: "a", N: 10, Values: map[string]string{"fee": "2"}}
		return Design{Model: "m", Seed: 1, Reps: 5, Estimators: []string{"ols"}, Cells: []Cell{cell}}
	}
	for _, c := range []struct {
		change func(*Design)
		want   string
	}{
		{func(d *Design) { d.Reps = 50 }, ""},
		{func(d *Design) { d.Estimators = []string{"new", "ols"} }, ""},
		{func(d *Design) { d.Cells = append(d.Cells, Cell{ID: "b", N: 20}) }, ""},
		{func(d *Design) { d.Cells[0].Values["new_parameter"] = "0" }, ""},
		{func(d *Design) { d.Revisions = map[string]int{"ols": 1} }, ""},
		{func(d *Design) { d.Seed = 2 }, "its seed is 1, not 2"},
		{func(d *Design) { d.Bootstrap.Resamples = 9 }, "its bootstrap is none"},
		{func(d *Design) { d.Fixed = []string{"fee"} }, "fixed parameters"},
		{func(d *Design) { d.Estimators = []string{"new"} }, "the estimator ols too"},
		{func(d *Design) { d.Cells[0].Values["fee"] = "3" }, "its fee is 2, not 3"},
		{func(d *Design) { d.Cells[0].ID, d.Cells[0].N = "b", 20 }, "its n is 10, not 20"},
	} {
		now := design()
		c.change(&now)
		if got := now.Conflict(design()); !strings.Contains(got, c.want) || c.want == "" && got != "" {
			t.Errorf("%+v: got %q, want %q", now, got, c.want)
		}
	}
}
