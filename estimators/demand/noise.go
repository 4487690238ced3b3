package demand

import (
	"math"
	"slices"

	"github.com/pricelab/pricelab/internal/num/linalg"
	"github.com/pricelab/pricelab/internal/num/stats"
	"github.com/pricelab/pricelab/internal/num/vec"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

// A noise is the sampling error of one estimate, as a sum of independent parts. Fits of
// separate areas share the survey and may share clusters, so their errors add part by part.
type noise struct {
	// variance comes from rows that are in no cluster.
	variance float64
	clusters []float64
	survey   []float64
	// understated is the variance that the parts above miss in a finite sample.
	understated float64
	// integration holds how far the estimate moves under each redrawing.
	integration []float64
}

// errorParts returns what each cluster, or each row if there are none, and each of the
// survey's errors adds to an estimate whose influence on the weighted moments is given.
func (f *fit) errorParts(influence []float64) (units, survey []float64) {
	d, l, m := f.design, f.design.moments, f.micro.count()
	onMoments, onRows := make([]float64, l), make([]float64, len(f.xi))
	vec.MatTVec(onMoments, f.weighting.root, influence[:l])
	vec.MatTVec(onRows, d.z, onMoments[:d.instruments])
	if f.plan.Errors == unadjusted {
		units = onRows
		vec.Scale(units, linalg.Norm(f.xi)/math.Sqrt(float64(len(f.xi))), units)
	} else {
		units, _ = d.scores(onRows, f.xi)
	}
	if d.cost != nil {
		vec.MatTVec(onRows, d.cost.z, onMoments[d.instruments:])
		ofCosts, _ := d.scores(onRows, f.omega)
		vec.Add(units, units, ofCosts)
	}
	if m > 0 {
		weighted := slices.Clone(f.micro.loading)
		linalg.ForwardSolve(f.micro.factor, m, weighted)
		survey = make([]float64, f.micro.sources)
		vec.MatTVec(survey, weighted, influence[l:])
	}
	return units, survey
}

// noise returns the error of an estimate whose influence on the weighted moments is given:
// the sandwich of equation 20, with the uncentred covariance of equation 48.
func (f *fit) noise(influence []float64) noise {
	units, survey := f.errorParts(influence)
	out := noise{survey: survey}
	if f.plan.Errors == clustered {
		out.clusters = units
	} else {
		out.variance = vec.Dot(units, units)
	}
	for c, factor := range f.jackknife {
		out.understated += (factor*factor - 1) * units[c] * units[c]
	}
	for _, r := range f.redrawn {
		out.integration = append(out.integration, r.shift(influence))
	}
	return out
}

// jackknifeFactors returns, for each cluster or row, how much further the estimates move
// when it is left out than the sandwich allows. It is nil unless the second step's weights
// come from the clusters' own moments.
//
// Those weights are then smallest where chance made the moments large, which the sandwich
// takes for precision. With g a cluster's weighted moments and r their sum, the
// Sherman-Morrison formula gives the factor (1 − g·r)/(1 − g·g).
func (f *fit) jackknifeFactors() []float64 {
	if f.plan.Steps != 2 || f.plan.Errors == unadjusted {
		return nil
	}
	// A cluster that alone decides a moment would otherwise get an infinite factor.
	const mostLeverage = 0.8
	l := f.design.moments
	scores, units := f.design.allScores(f.xi, f.omega)
	leverage, agreement, weighted := make([]float64, units), make([]float64, units), make([]float64, units)
	for a := range l {
		vec.MatTVec(weighted, scores, rowOf(f.weighting.root, a, l))
		vec.MulAdd(leverage, weighted, weighted)
		vec.Axpy(agreement, f.residual[a], weighted)
	}
	factors := weighted
	for c := range factors {
		factors[c] = (1 - agreement[c]) / (1 - min(leverage[c], mostLeverage))
	}
	return factors
}

// add adds weight times another estimate's error, whose cluster c is places[c] here.
func (n *noise) add(weight float64, other noise, places []int) {
	n.variance += weight * weight * other.variance
	n.understated += weight * weight * other.understated
	for c, score := range other.clusters {
		for len(n.clusters) <= places[c] {
			n.clusters = append(n.clusters, 0)
		}
		n.clusters[places[c]] += weight * score
	}
	if n.survey == nil {
		n.survey = make([]float64, len(other.survey))
	}
	vec.Axpy(n.survey, weight, other.survey)
}

func (n *noise) se() float64 {
	return math.Sqrt(n.variance + vec.Dot(n.clusters, n.clusters) + vec.Dot(n.survey, n.survey))
}

// describe gives e this error, divided by divisor. Its SE is the plain sandwich's, as other
// programs print it, and its interval also allows for finite numbers of clusters and agents.
func (n *noise) describe(e *sim.Estimate, divisor float64) {
	se := n.se()
	e.SE = se / divisor
	if !(e.SE > 0) {
		return
	}
	reach := criticalValue(len(n.clusters)) * math.Sqrt(se*se+max(0, n.understated))
	if count := float64(len(n.integration)); count > 0 {
		// So few redrawings measure their spread roughly, which Student's t allows for.
		reach = math.Hypot(reach, stats.StudentQuantile(0.975, count)*linalg.Norm(n.integration)/math.Sqrt(count))
	}
	reach /= divisor
	e.Lower, e.Upper = e.Value-reach, e.Value+reach
}

// criticalValue is the number of errors in half a 95% interval. Zero clusters means none.
func criticalValue(clusters int) float64 {
	if clusters < 2 {
		return results.Z95
	}
	c := float64(clusters)
	return stats.StudentQuantile(0.975, c-1) * math.Sqrt(c/(c-1))
}
