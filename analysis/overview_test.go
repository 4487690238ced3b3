package analysis

import (
	"math"
	"strings"
	"testing"

	"github.com/pricelab/pricelab/dgp/clearinghouse"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

func TestOverviewKeepsEachNumberUnderItsEstimatorAndItsLabel(t *testing.T) {
	estimate := func(name string, value float64, status results.Status) sim.Estimate {
		return sim.Estimate{Name: name, Value: value, SE: math.NaN(), Status: status}
	}
	fit := func(name string, status results.Status, estimates ...sim.Estimate) sim.Result {
		return sim.Result{Estimator: name, Fit: sim.Fit{Status: status, Estimates: estimates}}
	}
	entry := Model{Model: clearinghouse.Model{}}
	s := newOverview(entry, []sim.Result{
		fit("naive", results.OK, estimate("fee", 1, results.OK), estimate("loyals", 2, results.Fixed)),
		fit("two-step", results.NotConverged, estimate("fee", 99, results.NotConverged)),
		fit("mle", results.OK, estimate("fee", 3, results.OK), estimate("cost", 4, results.AtBound), estimate("loyals", 5, results.OK)),
	}).section()
	var b strings.Builder
	if err := s.Tables[0].Write(&b, results.Markdown); err != nil {
		t.Fatal(err)
	}
	got := strings.ReplaceAll(b.String(), " ", "")
	for _, want := range []string{"two-step(not-converged)estimate", "|fee(φ)|1||||3||\n|cost(m)|||||4b||\n|loyals(M)|2f||||5||", "b:at-bound;f:fixed"} {
		if !strings.Contains(got, want) {
			t.Errorf("the table lacks %q:\n%s", want, &b)
		}
	}
	if panels := s.Figures[0].Panels; len(panels) != 1 || panels[0].Series[1].X[0] != 2 || panels[0].Series[1].Y[0] != 3 {
		t.Errorf("only fee has two estimates to draw, but got %+v", panels)
	}
}
