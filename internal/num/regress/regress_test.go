package regress

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func column(name string, n int, value func(i int) float64) Column {
	c := Column{name, make([]float64, n)}
	for i := range n {
		c.Values[i] = value(i)
	}
	return c
}

func groups(rng *rand.Rand, n, count int) []int {
	g := make([]int, n)
	for i := range g {
		g[i] = 7*rng.IntN(count) - 10
	}
	return g
}

func example(rng *rand.Rand, n int) Model {
	noise := func(int) float64 { return rng.NormFloat64() }
	x, shock := column("x", n, noise), column("", n, noise)
	price := column("price", n, func(i int) float64 { return x.Values[i] + rng.NormFloat64() })
	return Model{
		Y: column("", n, func(i int) float64 { return 3 + x.Values[i] - 2*price.Values[i] + shock.Values[i]*x.Values[i] }).Values,
		X: []Column{x, price}, Intercept: true,
		Weights: column("", n, func(int) float64 { return 0.2 + rng.Float64() }).Values,
	}
}

func fit(t *testing.T, m Model) *Result {
	t.Helper()
	r, err := Fit(m)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func agree(t *testing.T, what string, got, want []float64) {
	t.Helper()
	if !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) <= 1e-9*max(1, math.Abs(b)) }) {
		t.Errorf("%s = %v, want %v", what, got, want)
	}
}

// textbook computes b = (XᵀX)⁻¹Xᵀy and its covariance B·Ω·Bᵀ with whole n × n matrices.
func textbook(t *testing.T, m Model) (coefficients, covariance []float64) {
	t.Helper()
	n := len(m.Y)
	matrix := func(columns ...Column) *mat.Dense {
		out := mat.NewDense(n, len(columns), nil)
		out.Apply(func(i, j int, _ float64) float64 { return columns[j].Values[i] * math.Sqrt(m.Weights[i]) }, out)
		return out
	}
	x, y := matrix(append([]Column{column("", n, func(int) float64 { return 1 })}, m.X...)...), matrix(Column{"", m.Y})
	var cross, bread, b, e, v mat.Dense
	cross.Mul(x.T(), x)
	if err := bread.Solve(&cross, x.T()); err != nil {
		t.Fatal(err)
	}
	b.Mul(&bread, y)
	e.Mul(x, &b)
	e.Sub(y, &e)
	df := float64(n - x.RawMatrix().Cols)
	g := float64(len(slices.Compact(slices.Sorted(slices.Values(m.Clusters)))))
	omega := mat.NewDense(n, n, nil)
	omega.Apply(func(i, j int, _ float64) float64 {
		switch {
		case m.Clusters != nil && m.Clusters[i] == m.Clusters[j]:
			return e.At(i, 0) * e.At(j, 0) * g / (g - 1) * float64(n-1) / df
		case i != j:
			return 0
		case m.Robust:
			return e.At(i, 0) * e.At(i, 0) * float64(n) / df
		default:
			return math.Pow(mat.Norm(&e, 2), 2) / df
		}
	}, omega)
	v.Product(&bread, omega, bread.T())
	return b.RawMatrix().Data, v.RawMatrix().Data
}

func TestAgainstTextbookFormulas(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for trial := range 6 {
		m := example(rng, 60)
		if m.Robust = trial%3 == 1; trial%3 == 2 {
			m.Clusters = groups(rng, 60, 9)
		}
		coefficients, covariance := textbook(t, m)
		r := fit(t, m)
		agree(t, "coefficients", r.Coefficients, coefficients)
		agree(t, "covariance", r.Covariance, covariance)
	}
}

func TestSimpleRegressionByHand(t *testing.T) {
	x, y := Column{"x", []float64{1, 2, 3, 4}}, []float64{1, 6, 5, 8}
	r := fit(t, Model{Y: y, X: []Column{x}, Intercept: true})
	slope, se := r.Coefficient("x")
	agree(t, "slope, se, R², adjusted", []float64{slope, se, r.R2, r.AdjustedR2}, []float64{2, math.Sqrt(0.6), 20.0 / 26, 1 - 9.0/26})
	agree(t, "residuals", r.Residuals, []float64{-1, 2, -1, 0})
}

func TestAbsorbingEqualsDummies(t *testing.T) {
	const n = 150
	rng := rand.New(rand.NewPCG(2, 2))
	for trial := range 12 {
		m := example(rng, n)
		for way := range 1 + trial%3 {
			m.Absorb = append(m.Absorb, groups(rng, n, 12-4*way))
		}
		for i := 0; i < n/2 && trial >= 6 && len(m.Absorb) == 2; i++ { // two islands that share no group
			m.Absorb[0][i] += 1000
			m.Absorb[1][i] += 1000
		}
		if trial%2 == 0 {
			m.Clusters = groups(rng, n, 20)
		}
		dummies := m
		dummies.Absorb, dummies.DropCollinear = nil, true
		for way, labels := range m.Absorb {
			codes, count := Codes(labels)
			for g := range count {
				dummies.X = append(dummies.X, column(fmt.Sprint(way, g), n, func(i int) float64 { return 1 - math.Abs(float64(cmp.Compare(codes[i], g))) }))
			}
		}
		summary := func(r *Result) []float64 {
			b, se := r.Coefficient("price")
			return append([]float64{b, se, r.R2, r.AdjustedR2, float64(r.DF)}, r.Residuals...)
		}
		agree(t, fmt.Sprint("trial ", trial), summary(fit(t, m)), summary(fit(t, dummies)))
	}
}

// Each firm shares a worker only with its neighbours, where alternating projections crawl.
func TestAbsorbsALongChain(t *testing.T) {
	const n = 2000
	firms, workers, x := make([]int, n), make([]int, n), make([]float64, n)
	for i := range n {
		firms[i], workers[i] = i/4, (i+2)/4
		x[i] = 1e3 + float64(firms[i]) + math.Sin(float64(workers[i])) + float64(i%2) - 0.5
	}
	if err := NewAbsorber([][]int{firms, workers}, nil).Apply(x); err != nil {
		t.Fatal(err)
	}
	agree(t, "residuals", x, slices.Repeat([]float64{-0.5, 0.5}, n/2))
}

// The rounding errors of a dummy's few distinct values do not cancel over a large group.
func TestAbsorbsFromLargeGroups(t *testing.T) {
	const n = 200_000
	rng := rand.New(rand.NewPCG(4, 4))
	brands, years, season := groups(rng, n, 21), make([]int, n), make([]float64, n)
	for i := range n {
		month := 36 * i / n
		years[i], season[i] = month/12, float64(month%12/10)
	}
	if err := NewAbsorber([][]int{brands, years}, nil).Apply(season); err != nil {
		t.Fatal(err)
	}
	sums := map[[2]int]float64{}
	for i, v := range season {
		sums[[2]int{0, brands[i]}] += v
		sums[[2]int{1, years[i]}] += v
	}
	for group, sum := range sums {
		if math.Abs(sum) > 1e-7 {
			t.Errorf("group %v is left with a sum of %g", group, sum)
		}
	}
}

func TestBadInputIsNamed(t *testing.T) {
	const n = 30
	for want, spoil := range map[string]func(m *Model){
		`"twin" is collinear with intercept, x;`: func(m *Model) {
			m.X = append(m.X, column("twin", n, func(i int) float64 { return 1e6 - 3e6*m.X[0].Values[i] }))
		},
		`"x" is collinear with x;`: func(m *Model) { m.X = append(m.X, m.X[0]) },
		`"size" does not vary once the fixed effects`: func(m *Model) {
			m.Absorb = [][]int{slices.Repeat([]int{1, 2, 3}, n/3)}
			m.X = append(m.X, column("size", n, func(i int) float64 { return 0.1 * float64(i%3) }))
		},
		`"x" is zero in every row`:    func(m *Model) { clear(m.X[0].Values) },
		"price: observation 4 is NaN": func(m *Model) { m.X[1].Values[3] = math.NaN() },
		"observation 1 has weight 0":  func(m *Model) { m.Weights[0] = 0 },
		"x: 2 values for 30 rows":     func(m *Model) { m.X[0].Values = []float64{1, 2} },
		"no rows":                     func(m *Model) { m.Y = nil },
	} {
		m := example(rand.New(rand.NewPCG(3, 3)), n)
		spoil(&m)
		if _, err := Fit(m); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
	x := Column{"x", []float64{1, 2, 4}}
	if CheckRank([]Column{x}, nil) != nil || CheckRank([]Column{x, x}, nil) == nil {
		t.Error("CheckRank is wrong")
	}
}
