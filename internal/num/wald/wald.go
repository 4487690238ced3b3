// Package wald tests moment conditions on clustered data.
package wald

import (
	"math"

	"github.com/pricelab/pricelab/internal/num/linalg"
	"github.com/pricelab/pricelab/internal/num/stats"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// ClustersPerMoment is the fewest for which the chi-square approximation is of any use.
const ClustersPerMoment = 5

// A Test is a chi-square statistic with its degrees of freedom and p-value.
type Test struct {
	Statistic float64
	DF        int
	P         float64
}

// MeanZero tests that several statistics all have mean zero. sums has a row for each
// and a column for each independent cluster. The variance is not centred, which keeps
// the size near its nominal level in small samples. With too few clusters P is NaN.
func MeanZero(sums []float64, clusters int) (Test, error) {
	d := len(sums) / clusters
	if clusters < ClustersPerMoment*d {
		return Test{math.NaN(), d, math.NaN()}, nil
	}
	total, variance := make([]float64, d), make([]float64, d*d)
	for i := range total {
		total[i] = vec.Sum(sums[i*clusters : (i+1)*clusters])
	}
	vec.Gram(variance, sums, nil, d, clusters)
	values, vectors, err := linalg.SymmetricEigen(variance, d)
	if err != nil {
		return Test{}, err
	}
	test := Test{P: 1}
	for i, value := range values {
		if value > 1e-10*values[d-1] && value > 1e-12 {
			along := vec.Dot(vectors[i*d:(i+1)*d], total)
			test.Statistic, test.DF = test.Statistic+along*along/value, test.DF+1
		}
	}
	if test.DF > 0 {
		test.P = stats.ChiSquareTail(test.Statistic, float64(test.DF))
	}
	return test, nil
}
