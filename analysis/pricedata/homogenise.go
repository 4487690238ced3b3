package pricedata

import (
	"errors"
	"math"

	"github.com/pricelab/pricelab/internal/num/minimize"
	"github.com/pricelab/pricelab/internal/num/regress"
	"github.com/pricelab/pricelab/internal/num/stats"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// Prices are p = Wβ + u, with u independent of the characteristics W (journal paper,
// footnote 6), so every product's prices end at Wβ + r. The paper takes β from least
// squares. Its errors then blur the sharp ends of the price distribution, on which the
// likelihood depends. A regression through the highest prices is far more precise, and
// stays right when products differ in their number of firms. Products that differ in scale
// have p = exp(Wβ)·u, and the same holds of log prices.

// An envelope is a regression through the highest prices: an extreme expectile, which is
// least squares with little weight on the prices below the fit.
type envelope struct {
	below     float64   // that weight
	residuals []float64 // by row of the file; a resample starts from them
}

func (f *File) homogenised() bool { return len(f.characteristics)+len(f.effects) > 0 }

func (f *File) method() string {
	method := "by a regression through the highest prices"
	if f.top == nil {
		method = "by least squares"
	}
	if f.ratio {
		method = "by ratio, " + method + " in logs"
	}
	return method
}

// regression returns the regression of prices, or by ratio of their logs, on the characteristics, without effects.
func (f *File) regression() regress.Model {
	m := regress.Model{Y: gather(f, f.price), Intercept: true, DropCollinear: true}
	if f.ratio {
		vec.Log(m.Y, m.Y)
	}
	for _, x := range f.characteristics {
		m.X = append(m.X, regress.Column{Name: x.name, Values: gather(f, x.values)})
	}
	if f.weight != nil {
		m.Weights = gather(f, f.weight)
	}
	return m
}

func (f *File) absorbing() regress.Model {
	m := f.regression()
	for _, x := range f.effects {
		m.Absorb = append(m.Absorb, gather(f, x.Codes))
	}
	return m
}

// homogenise takes the characteristics and effects out of each market's prices, and
// keeps their mean. Estimates then describe a product with the average characteristics.
func (f *File) homogenise() error {
	m := f.absorbing()
	prices := m.Y
	if f.homogenised() {
		fit, err := f.fitHomogenising(m)
		if err != nil {
			return err
		}
		weights := f.levelWeights(m.Weights)
		prices = make([]float64, len(m.Y))
		vec.Affine(prices, 1, fit.Residuals, stats.WeightedMean(m.Y, weights)-stats.WeightedMean(fit.Residuals,
			weights))
		if f.ratio {
			vec.Exp(prices, prices)
		}
		f.blur(prices, fit)
	}
	for t := range f.Markets {
		f.Markets[t].Prices = prices[f.start[t]:f.start[t+1]]
	}
	return nil
}

// levelWeights returns each row's weight in the average product. By ratio that is an average
// over markets: products differ so much in scale that chance listings would otherwise move it.
func (f *File) levelWeights(given []float64) []float64 {
	if !f.ratio {
		return given
	}
	var weights []float64
	for t := range f.Markets {
		for range f.rowsOf(t) {
			weights = append(weights, 1/float64(len(f.rowsOf(t))))
		}
	}
	if given != nil {
		vec.Mul(weights, weights, given)
	}
	return weights
}

// refineHomogenising replaces the first, rough fit by the one that the estimates use.
func (f *File) refineHomogenising(throughTop bool) error {
	if err := f.useDither(); err != nil {
		return err
	}
	if throughTop {
		if err := f.useEnvelope(); err != nil {
			return err
		}
	}
	return f.homogenise()
}

func (f *File) fitHomogenising(m regress.Model) (*regress.Result, error) {
	if f.top == nil {
		return regress.Fit(m)
	}
	return expectile(m, f.top.below, gather(f, f.top.residuals))
}

// useEnvelope lowers the weight of prices below the fit until only a few for each
// coefficient are left above it, and makes that the fit to homogenise by.
func (f *File) useEnvelope() error {
	const perCoefficient, least = 2, 1e-8
	m, top := f.absorbing(), &envelope{below: 1, residuals: make([]float64, f.frame.Len())}
	fit, err := regress.Fit(m)
	for err == nil && top.below > least && positives(fit.Residuals) > perCoefficient*(fit.N-fit.DF) {
		top.below /= math.Sqrt(10)
		fit, err = expectile(m, top.below, fit.Residuals)
	}
	if err != nil {
		return err
	}
	for k, i := range f.rows {
		top.residuals[i] = fit.Residuals[k]
	}
	f.top = top
	return nil
}

func positives(values []float64) (count int) {
	for _, v := range values {
		if v > 0 {
			count++
		}
	}
	return count
}

// expectile refits m, with the weight of prices below the fit multiplied by below, until the
// same prices stay above it. This is Newton's method on a convex function, from the fit
// with the given residuals, which it overwrites. Full steps can cycle, so it searches each line.
func expectile(m regress.Model, below float64, residuals []float64) (*regress.Result, error) {
	const maxSteps = 200
	base := m.Weights
	weight := func(k int, residual float64) float64 {
		w := below
		if residual > 0 {
			w = 1
		}
		if base != nil {
			w *= base[k]
		}
		return w
	}
	m.Weights = make([]float64, len(m.Y))
	for range maxSteps {
		for k, r := range residuals {
			m.Weights[k] = weight(k, r)
		}
		fit, err := regress.Fit(m)
		if err != nil {
			return nil, err
		}
		step, settled := make([]float64, len(residuals)), true
		for k, r := range fit.Residuals {
			step[k] = r - residuals[k]
			settled = settled && (math.Abs(r) <= 1e-9*math.Abs(m.Y[k]) || (r > 0) == (residuals[k] > 0))
		}
		if settled {
			return fit, nil
		}
		length, err := minimize.Root(func(t float64) (slope float64) {
			for k, r := range residuals {
				r += t * step[k]
				slope += weight(k, r) * r * step[k]
			}
			return slope
		}, 0, 1, 1e-9)
		if err != nil { // the loss falls all the way
			length = 1
		}
		vec.Axpy(residuals, length, step)
	}
	return nil, errors.New("the regression through the highest prices does not settle; try --set homogenise=mean")
}
