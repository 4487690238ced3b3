package demand

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/pricelab/pricelab/internal/num/linalg"
	"github.com/pricelab/pricelab/internal/num/minimize"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// A ConfidenceSet holds the values of a coefficient that a test does not reject at 5%.
// Lower and Upper are its least and greatest, and may be infinite. Both are NaN if every
// value is rejected.
type ConfidenceSet struct {
	Coefficient  string
	Lower, Upper float64
}

// andersonRubin returns the price coefficients of a plain logit at which the excluded
// instruments are uncorrelated with xi. Its level holds however weak they are.
// It is nil for any other model, and where there are too few clusters to test.
func (f *fit) andersonRubin() *ConfidenceSet {
	d := f.design
	if len(f.theta) > 0 || f.first != nil || len(d.instrumented) != 1 || f.plan.exogenousPrice() {
		return nil
	}
	last := len(d.x) - 1
	xi := d.residual(f.xi, d.controls)
	price := d.residual(d.x[last].net, d.controls)
	test, ok := newRubinTest(d, xi, price, f.plan.Errors)
	if !ok {
		return nil
	}
	// A coefficient is the estimate plus scale·tan(angle), so that a grid reaches infinity.
	scale := math.Sqrt(vec.Dot(test.byPrice, test.byPrice))
	scale = linalg.Norm(xi) / math.Sqrt(float64(len(xi))) / scale
	excess := func(angle float64) float64 {
		return test.statistic(math.Cos(angle), scale*math.Sin(angle)) - test.critical
	}
	const steps = 400
	angle := func(k int) float64 { return math.Pi * (float64(k)/steps - 0.5) }
	lowest, highest := -1, -1
	for k := range steps + 1 {
		if excess(angle(k)) > 0 {
			continue
		}
		if lowest < 0 {
			lowest = k
		}
		highest = k
	}
	set := &ConfidenceSet{Coefficient: d.x[last].Name, Lower: math.NaN(), Upper: math.NaN()}
	edge := func(inside, outward int) float64 {
		if inside+outward < 0 || inside+outward > steps {
			return math.Inf(outward)
		}
		a, b := angle(inside), angle(inside+outward)
		root, err := minimize.Root(excess, min(a, b), max(a, b), 0)
		if err != nil {
			root = b
		}
		return f.beta[last] + scale*math.Tan(root)
	}
	if lowest >= 0 {
		set.Lower, set.Upper = edge(lowest, -1), edge(highest, 1)
	}
	return set
}

// A rubinTest asks whether L instruments are uncorrelated with a·xi − b·price.
type rubinTest struct {
	// byXi and byPrice are the instruments' L products with each.
	byXi, byPrice []float64
	// covariance is 2L x 2L: that of byXi, followed by byPrice.
	covariance []float64
	critical   float64
	factor     []float64
}

func newRubinTest(d *design, xi, price []float64, errorForm string) (*rubinTest, bool) {
	z := d.priceInstruments()
	l := len(z) / len(xi)
	t := &rubinTest{
		byXi: make([]float64, l), byPrice: make([]float64, l),
		covariance: make([]float64, 4*l*l), factor: make([]float64, l*l),
		critical: distuv.ChiSquared{K: float64(l)}.Quantile(0.95),
	}
	vec.MatVec(t.byXi, z, xi)
	vec.MatVec(t.byPrice, z, price)
	if errorForm == unadjusted {
		freedom := float64(len(xi) - d.controls - d.absorbed())
		for a := range l {
			t.covariance[a*2*l+a] = vec.Dot(xi, xi) / freedom
			t.covariance[(l+a)*2*l+l+a] = vec.Dot(price, price) / freedom
			t.covariance[a*2*l+l+a] = vec.Dot(xi, price) / freedom
			t.covariance[(l+a)*2*l+a] = vec.Dot(xi, price) / freedom
		}
		return t, true
	}
	// The covariance is not centred, which keeps the level with few clusters.
	xiScores, units := d.scores(z, xi)
	priceScores, _ := d.scores(z, price)
	vec.Gram(t.covariance, append(xiScores, priceScores...), nil, 2*l, units)
	return t, units > l
}

func (t *rubinTest) statistic(a, b float64) float64 {
	l := len(t.byXi)
	moments := make([]float64, l)
	for i := range l {
		moments[i] = a*t.byXi[i] - b*t.byPrice[i]
		ofXi, ofPrice := rowOf(t.covariance, i, 2*l), rowOf(t.covariance, l+i, 2*l)
		for j := range l {
			t.factor[i*l+j] = a*a*ofXi[j] - a*b*(ofXi[l+j]+ofPrice[j]) + b*b*ofPrice[l+j]
		}
	}
	if linalg.Cholesky(t.factor, l) != nil {
		return 0 // no evidence against this value
	}
	linalg.ForwardSolve(t.factor, l, moments)
	return vec.Dot(moments, moments)
}
