package clearinghousecmd

import (
	"errors"
	"math"

	"github.com/pricelab/pricelab/internal/regress"
	"github.com/pricelab/pricelab/internal/stats"
)

// Prices are p = Wβ + u, with u independent of the characteristics W (journal paper,
// footnote 6), so every product's prices end at Wβ + r. The paper takes β from least
// squares. Its errors then blur the sharp ends of the price distribution, on which the
// likelihood depends. A regression through the highest prices is far more precise, and
// stays right when products differ in their number of firms.

// An envelope is a regression through the highest prices: an extreme expectile, which is
// least squares with little weight on the prices below the fit.
type envelope struct {
	below float64 // that weight
	above []bool  // by row of the file: the prices above the fit, where a resample starts
}

func (f *File) homogenised() bool { return len(f.characteristics)+len(f.effects) > 0 }

func (f *File) method() string {
	if f.top == nil {
		return "by least squares"
	}
	return "by a regression through the highest prices"
}

// regression returns the regression of prices on the characteristics, without effects.
func (f *File) regression() regress.Model {
	m := regress.Model{Y: gather(f, f.price), Intercept: true, DropCollinear: true}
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
		shift := stats.WeightedMean(m.Y, m.Weights) - stats.WeightedMean(fit.Residuals, m.Weights)
		for k, residual := range fit.Residuals {
			prices[k] = residual + shift
		}
	}
	for t := range f.Markets {
		f.Markets[t].Prices = prices[f.start[t]:f.start[t+1]]
	}
	return nil
}

func (f *File) fitHomogenising(m regress.Model) (*regress.Result, error) {
	if f.top == nil {
		return regress.Fit(m)
	}
	return expectile(m, f.top.below, gather(f, f.top.above))
}

// useEnvelope lowers the weight of prices below the fit until only a few for each
// coefficient are left above it, and homogenises by that fit.
func (f *File) useEnvelope() error {
	const perCoefficient, least = 2, 1e-8
	m, above, top := f.absorbing(), make([]bool, len(f.rows)), &envelope{below: 1, above: make([]bool, f.frame.Len())}
	for count, coefficients := len(above), 0; count > perCoefficient*coefficients && top.below > least; {
		top.below /= math.Sqrt(10)
		fit, err := expectile(m, top.below, above)
		if err != nil {
			return err
		}
		count, coefficients = 0, fit.N-fit.DF
		for k, i := range f.rows {
			if top.above[i] = above[k]; above[k] {
				count++
			}
		}
	}
	f.top = top
	return f.homogenise()
}

// expectile refits m, with the weight of prices below the fit multiplied by below, until the
// same prices stay above it. This is Newton's method on a convex function; it leaves above updated.
func expectile(m regress.Model, below float64, above []bool) (*regress.Result, error) {
	const maxSteps = 50
	base := m.Weights
	m.Weights = make([]float64, len(m.Y))
	for step := 1; ; step++ {
		for k := range m.Weights {
			if m.Weights[k] = below; above[k] {
				m.Weights[k] = 1
			}
			if base != nil {
				m.Weights[k] *= base[k]
			}
		}
		fit, err := regress.Fit(m)
		if err != nil {
			return nil, err
		}
		settled := true
		for k, residual := range fit.Residuals {
			if math.Abs(residual) > 1e-9*m.Y[k] && above[k] != (residual > 0) {
				above[k], settled = residual > 0, false
			}
		}
		if settled {
			return fit, nil
		}
		if step == maxSteps {
			return nil, errors.New("the regression through the highest prices does not settle; try --set homogenise=mean")
		}
	}
}
