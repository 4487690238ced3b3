package demand

import (
	"math"

	"github.com/pricelab/pricelab/internal/num/linalg"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// A noise is the sampling error of one estimate, as a sum of independent parts. Fits of
// separate areas share the survey and may share clusters, so their errors add part by part.
type noise struct {
	// variance comes from rows that are in no cluster.
	variance float64
	clusters []float64
	survey   []float64
}

// noise returns the error of an estimate whose influence on the weighted moments is given:
// the sandwich of equation 20, with the uncentred covariance of equation 48.
func (f *fit) noise(influence []float64) noise {
	d, l, m := f.design, f.design.instruments, f.micro.count()
	onMoments, onRows := make([]float64, l), make([]float64, len(f.xi))
	vec.MatTVec(onMoments, f.weighting.root, influence[:l])
	vec.MatTVec(onRows, d.z, onMoments)
	var out noise
	switch scores, _ := d.scores(onRows, f.xi); f.plan.Errors {
	case clustered:
		out.clusters = scores
	case "unadjusted":
		out.variance = vec.Dot(onRows, onRows) * vec.Dot(f.xi, f.xi) / float64(len(f.xi))
	default:
		out.variance = vec.Dot(scores, scores)
	}
	if m > 0 {
		weighted := append([]float64(nil), f.micro.loading...)
		linalg.ForwardSolve(f.micro.factor, m, weighted)
		out.survey = make([]float64, f.micro.sources)
		vec.MatTVec(out.survey, weighted, influence[l:])
	}
	return out
}

// add adds weight times another estimate's error, whose cluster c is places[c] here.
func (n *noise) add(weight float64, other noise, places []int) {
	n.variance += weight * weight * other.variance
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
