package demand

import (
	"fmt"
	"math"

	"github.com/pricelab/pricelab/internal/num/stats"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

const (
	// fewestClusters is the least number from which a variance is worth reporting as ok.
	fewestClusters = 10
	// rejectionLevel is the p-value of Hansen's J below which a fit is rejected. It is
	// low because the test rejects too often in small samples.
	rejectionLevel = 0.001
)

// verdict returns the status of a fit that converged, with the reason unless it is ok.
func (f *fit) verdict(d Diagnostics) (results.Status, string) {
	if f.first != nil && f.plan.OptimalInstruments == afterFit && f.rejects(f.first.Diagnostics) {
		d.Objective, d.Overidentification = f.first.Objective, f.first.Overidentification
	}
	switch {
	case f.plan.Evaluate && len(f.theta) > 0:
		return results.Fixed, "the model was evaluated at the given values, and only the other linear coefficients " +
			"were fitted"
	case d.FirstStageF < weakF:
		return results.Weak, weakMessage(d.FirstStageF, d.Weakest)
	case d.Clusters > 0 && d.Clusters < fewestClusters:
		return results.NotIdentified, fmt.Sprintf("%d clusters are too few to measure the errors: cluster more finely",
			d.Clusters)
	case f.rejects(d):
		return results.Rejected, fmt.Sprintf("the data rejects the moments (J = %.4g on %d degrees of freedom): "+
			"an instrument may be invalid, or tastes may vary in a way that the model lacks", d.Objective, d.Overidentification)
	}
	if f.leansOnFloor() {
		return results.AtBound, fmt.Sprintf("%d of %d costs are under the floor, which then shapes the estimates: "+
			"try other starting values, or linear costs without a floor", f.floored, len(f.cost))
	}
	for a, p := range f.parameters {
		if f.atBound(a) {
			return results.AtBound, fmt.Sprintf("%s ended on its bound of %g, and every interval takes that for its "+
				"true value", p.name, f.theta[a])
		}
	}
	return "", ""
}

func (f *fit) rejects(d Diagnostics) bool {
	tested := f.plan.Steps == 2 && d.Overidentification > 0
	return tested && stats.ChiSquareTail(d.Objective, float64(d.Overidentification)) < rejectionLevel
}

func weakMessage(f float64, weakest string) string {
	cure := "a cost shifter"
	if weakest != priceWord {
		cure = "one that moves it apart from the rest"
	}
	return fmt.Sprintf("the instruments are weak for %s (first-stage F = %.3g, under %g), so estimates lean towards "+
		"least squares and errors are too small: add %s, or drop instruments that explain little",
		weakest, f, weakF, cure)
}

// useAndersonRubin gives the set's bounds to its coefficient, and to the mean elasticity,
// which in a plain logit is in proportion to it.
func useAndersonRubin(estimates []sim.Estimate, set *ConfidenceSet) {
	if set == nil || math.IsNaN(set.Lower) {
		return
	}
	coefficient, _ := sim.Fit{Estimates: estimates}.Find(set.Coefficient)
	for k := range estimates {
		e := &estimates[k]
		if e.Name != set.Coefficient && e.Name != "mean_elasticity" {
			continue
		}
		ratio := e.Value / coefficient.Value
		e.Lower = min(ratio*set.Lower, ratio*set.Upper)
		e.Upper = max(ratio*set.Lower, ratio*set.Upper)
		e.Note = "the instruments are weak, so the interval is Anderson and Rubin's, which holds even then"
	}
}
