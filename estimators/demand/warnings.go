package demand

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pricelab/pricelab/internal/num/vec"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

// warnings says what is doubtful in a fit that ended well, and what would cure it.
func (f *fit) warnings(d Diagnostics, estimates []sim.Estimate) []string {
	var out []string
	warn := func(format string, args ...any) { out = append(out, fmt.Sprintf(format, args...)) }
	if d.Clusters >= fewestClusters && d.Clusters < 30 {
		warn("there are only %d clusters, so standard errors are likely too small: cluster more finely", d.Clusters)
	}
	if optimaDiffer(d.Optima) {
		warn("%d starts ended at different optima, from %.6g to %.6g, and the lowest was kept: "+
			"more starts may find a lower one", len(d.Optima), slices.Min(d.Optima), slices.Max(d.Optima))
	}
	if f.leftOut != nil {
		warn("this estimator's model has no %s, so what the spec says of that is not used",
			strings.Join(f.leftOut, " or "))
	}
	if f.floored > 0 {
		warn("%d costs were raised to the floor, which the supply moments then take for their values", f.floored)
	}
	if n := f.nests; n != nil && n.lonely != nil && !f.plan.RhoByNest {
		warn("%d of the %d nests, such as %s, have one product in every market, so rho does not apply to them",
			len(n.lonely), len(n.names), n.lonely[0])
	}
	for a, p := range f.parameters {
		if _, bounded := f.plan.Bounds[p.name]; p.variable == nest && f.atBound(a) && !bounded {
			warn("%s ended at %g, and the data would take it further, but only values from 0 to under 1 describe "+
				"consumers who maximise utility: try other nests or instruments", p.name, f.theta[a])
		}
	}
	if f.unmeasured != nil {
		warn("the intervals leave out the error of the draws, since other draws fail (%v): use more", f.unmeasured)
	}
	for t, pop := range f.pops {
		if total := vec.Sum(pop.weights); math.Abs(total-1) > 1e-3 {
			warn("the agents' weights in market %s sum to %.6g and are used as they are: unless they come from importance sampling, scale them to sum to one", f.data.Markets[t].Name, total)
			break
		}
	}
	for _, m := range f.data.Markets {
		if total := vec.Sum(f.data.Share[m.Start:m.End]); total > 0.998 {
			warn("the shares of market %s sum to %.6g: if the rest is only rounding, divide sales by the number of potential buyers", m.Name, total)
			break
		}
	}
	if f.plan.micro && f.data.Survey != nil && f.plan.SurveyMoments != scaled {
		var survey, model, variance float64
		for _, m := range d.Micro[:len(d.Micro)-len(f.plan.Micro)] {
			survey, model, variance = survey+m.Target, model+m.Model, variance+m.SE*m.SE
		}
		if math.Abs(survey-model) > max(0.2*model, 5*math.Sqrt(variance)) {
			warn("the survey's purchase rates are %.3g times the model's, as when they cover a year and shares a month: set survey_moments = scaled", survey/model)
		}
	}
	var unidentified []string
	for _, e := range estimates {
		if e.Status == results.NotIdentified && vec.Finite(e.Value) {
			unidentified = append(unidentified, e.Name)
		}
		if e.Name == "mean_elasticity" && e.Value >= 0 {
			warn("demand slopes up in price, so costs and margins mean nothing: price needs instruments, or better ones")
		}
	}
	if unidentified != nil {
		warn("the moments do not identify %s: add instruments or micro moments, or drop a parameter", strings.Join(unidentified, ", "))
	}
	return out
}
