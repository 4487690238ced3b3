package cellfit

import (
	"math"

	"github.com/pricelab/pricelab/internal/num/linalg"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// measureInflation compares the variance of the clusters' scores with what independent
// markets would give, averaged over directions: Rao and Scott's first-order correction.
func (s *searcher) measureInflation() float64 {
	d, clusters := len(s.names), s.sample.Clusters
	if d == 0 || clusters < 2 || s.sample.Independent() {
		return 1
	}
	s.settle()
	alone, clustered := s.outerProduct(), make([]float64, d*d)
	vec.Gram(clustered, s.clusterSums(scoresOf, d), nil, d, clusters)
	inverse, err := pseudoInverse(alone, d)
	if err != nil {
		return 1
	}
	ratio := vec.Dot(inverse, clustered) / vec.Dot(inverse, alone) * float64(clusters) / float64(clusters-1)
	if math.IsNaN(ratio) {
		return 1
	}
	return max(ratio, 1)
}

// clusterSums adds up d weighted statistics within each cluster. The result has a row for each statistic.
func (l *likelihood) clusterSums(stats func(*chunk) []float64, d int) []float64 {
	clusters := l.sample.Clusters
	sums := make([]float64, d*clusters)
	for _, c := range l.chunks {
		n, values := c.size(), stats(c)
		for i := range d {
			for t, market := range c.market {
				sums[i*clusters+l.sample.Cluster[market]] += c.weight[t] * values[i*n+t]
			}
		}
	}
	return sums
}

// pseudoInverse inverts a covariance matrix whatever the units of its rows, and leaves out directions with no variance.
func pseudoInverse(a []float64, d int) ([]float64, error) {
	scaled, unit := make([]float64, d*d), make([]float64, d*d)
	for at := range a {
		i, j := at/d, at%d
		unit[at] = 1 / math.Sqrt(max(a[i*d+i]*a[j*d+j], 1e-300))
	}
	vec.Mul(scaled, a, unit)
	svd, err := linalg.Decompose(scaled, d, d)
	if err != nil {
		return nil, err
	}
	inverse := svd.PseudoInverse(1e-8)
	vec.Mul(inverse, inverse, unit)
	return inverse, nil
}
