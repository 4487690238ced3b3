package minimize

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/pricelab/pricelab/internal/num/vec"
)

// squares is half the sum of squares of m residuals, with the Gauss-Newton Hessian.
func squares(m int, residuals func(x, r []float64)) Problem {
	r := make([]float64, m)
	return Problem{
		Func: func(x, grad []float64) float64 {
			residuals(x, r)
			if grad != nil {
				vec.MatTVec(grad, Jacobian(residuals, x, m, 0), r)
			}
			return vec.Dot(r, r) / 2
		},
		Hessian: func(x, hess []float64) {
			j := Jacobian(residuals, x, m, 0)
			vec.MatTMul(hess, j, j, len(x), m, len(x))
		},
	}
}

func rosenbrock() Problem {
	return squares(2, func(x, r []float64) { r[0], r[1] = 10*(x[1]-x[0]*x[0]), 1-x[0] })
}

// methods returns p as each kind of caller would pose it.
func methods(p Problem) map[string]Problem {
	bfgs, exact := p, p
	bfgs.Hessian = nil
	exact.Hessian = func(x, hess []float64) { copy(hess, NumericHessian(p.Func, x, 1e-4)) }
	return map[string]Problem{"given": p, "exact": exact, "bfgs": bfgs}
}

func run(t *testing.T, p Problem, start []float64, o Options) Result {
	t.Helper()
	r, err := Run(t.Context(), p, start, o)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// The problems are from Moré, Garbow and Hillstrom's collection, with their usual starts.
func TestStandardProblems(t *testing.T) {
	for name, c := range map[string]struct {
		problem     Problem
		start, want []float64
		tol         float64
	}{
		"Rosenbrock": {rosenbrock(), []float64{-1.2, 1}, []float64{1, 1}, 1e-5},
		"Beale": {squares(3, func(x, r []float64) {
			for i, y := range []float64{1.5, 2.25, 2.625} {
				r[i] = y - x[0]*(1-math.Pow(x[1], float64(i+1)))
			}
		}), []float64{1, 0.9}, []float64{3, 0.5}, 1e-5},
		"Brown badly scaled": {
			squares(3, func(x, r []float64) { r[0], r[1], r[2] = x[0]-1e6, x[1]-2e-6, x[0]*x[1]-2 }),
			[]float64{1, 1}, []float64{1e6, 2e-6}, 1e-5,
		},
		"Powell singular": {squares(4, func(x, r []float64) {
			a, b := x[1]-2*x[2], x[0]-x[3]
			r[0], r[1], r[2], r[3] = x[0]+10*x[1], math.Sqrt(5)*(x[2]-x[3]), a*a, math.Sqrt(10)*b*b
		}), []float64{3, -1, 0, 1}, []float64{0, 0, 0, 0}, 2e-2},
		"Wood": {squares(6, func(x, r []float64) {
			r[0], r[1], r[2], r[3] = 10*(x[1]-x[0]*x[0]), 1-x[0], math.Sqrt(90)*(x[3]-x[2]*x[2]), 1-x[2]
			r[4], r[5] = math.Sqrt(10)*(x[1]+x[3]-2), (x[1]-x[3])/math.Sqrt(10)
		}), []float64{-3, -1, -3, -1}, []float64{1, 1, 1, 1}, 1e-5},
	} {
		for method, p := range methods(c.problem) {
			r := run(t, p, c.start, Options{})
			t.Logf("%s by %s: %d evaluations, %s", name, method, r.Evals, r.Status)
			for i, want := range c.want {
				if !r.Converged() || math.Abs(r.X[i]-want) > c.tol*max(1, want) {
					t.Errorf("%s by %s ends at %v: %s", name, method, r.X, r.Status)
					break
				}
			}
		}
	}
}

// The Karush-Kuhn-Tucker conditions are checked afresh, on convex and indefinite quadratics.
func TestRandomBoxesEndAtStationaryPoints(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	draw := func(n int) []float64 {
		x := make([]float64, n)
		for i := range x {
			x[i] = rng.NormFloat64()
		}
		return x
	}
	for trial := range 400 {
		n := 1 + rng.IntN(8)
		h, b, lower, upper, weights := make([]float64, n*n), draw(n), draw(n), draw(n), draw(n)
		if trial%2 == 0 {
			weights = nil
		}
		vec.Gram(h, draw(n*n), weights, n, n)
		for i := range n {
			upper[i] = lower[i] + math.Abs(upper[i])*float64(rng.IntN(4))
		}
		quadratic := func(x, grad []float64) float64 {
			hx := make([]float64, n)
			vec.MatVec(hx, h, x)
			if grad != nil {
				vec.Add(grad, hx, b)
			}
			return vec.Dot(x, hx)/2 + vec.Dot(x, b)
		}
		all := methods(Problem{Func: func(x, grad []float64) float64 {
			for i := range x {
				if x[i] < lower[i] || x[i] > upper[i] {
					t.Fatalf("trial %d left the box", trial)
				}
			}
			return quadratic(x, grad)
		}, Hessian: func(_, hess []float64) { copy(hess, h) }, Lower: lower, Upper: upper})
		delete(all, "exact")
		start := draw(n)
		for method, p := range all {
			r, grad := run(t, p, start, Options{}), make([]float64, n)
			quadratic(r.X, grad)
			for i, g := range grad {
				if !r.Converged() || g > 1e-5 && r.X[i] != lower[i] || g < -1e-5 && r.X[i] != upper[i] || r.AtBound[i] != (r.X[i] == lower[i] || r.X[i] == upper[i]) {
					t.Fatalf("trial %d by %s: %s, with slope %g in variable %d", trial, method, r.Status, g, i)
				}
			}
		}
	}
}

func TestBacksAwayFromNaN(t *testing.T) {
	barrier := Problem{Func: func(x, grad []float64) float64 {
		copy(grad, []float64{100 - 1/x[0]})
		return 100*x[0] - math.Log(x[0])
	}, Hessian: func(x, hess []float64) { hess[0] = 1 / (x[0] * x[0]) }}
	for method, p := range methods(barrier) {
		if r := run(t, p, []float64{30}, Options{}); !r.Converged() || math.Abs(r.X[0]-0.01) > 1e-7 {
			t.Errorf("%s ends at %v: %s", method, r.X, r.Status)
		}
		if r := run(t, p, []float64{-1}, Options{}); r.Status != BadStart || r.Converged() {
			t.Errorf("%s from a bad start: %s", method, r.Status)
		}
	}
}

func TestFailuresAreNotConvergence(t *testing.T) {
	unit := func(_, hess []float64) { hess[0] = 1 }
	for name, f := range map[string]func(x, grad []float64) float64{
		"wrong gradient": func(x, grad []float64) float64 { grad[0] = -x[0]; return x[0] * x[0] / 2 },
		"unbounded":      func(x, grad []float64) float64 { grad[0] = -1; return -x[0] },
		"wall of NaN":    func(x, grad []float64) float64 { grad[0] = 1; return x[0] + 0*math.Sqrt(x[0]) },
	} {
		for _, p := range []Problem{{Func: f}, {Func: f, Hessian: unit}} {
			if r := run(t, p, []float64{1}, Options{}); r.Converged() {
				t.Errorf("%s: %s at %v", name, r.Status, r.X)
			}
		}
	}
}

func TestLimitsAndInterruption(t *testing.T) {
	start := []float64{-1.2, 1}
	for method, p := range methods(rosenbrock()) {
		var trace strings.Builder
		if r := run(t, p, start, Options{MaxEvals: 4, Trace: &trace}); r.Status != EvalLimit || r.Evals != 4 || r.F != p.Func(r.X, nil) {
			t.Errorf("%s: %+v", method, r)
		}
		if !strings.Contains(trace.String(), "objective 12.1 ") {
			t.Errorf("%s: trace %q", method, trace.String())
		}
		if r := run(t, p, start, Options{MaxIterations: 2}); r.Status != IterationLimit || r.Iterations != 2 {
			t.Errorf("%s: %+v", method, r)
		}
		ctx, cancel := context.WithCancel(t.Context())
		inner := p.Func
		p.Func = func(x, grad []float64) float64 { cancel(); return inner(x, grad) }
		if r, err := Run(ctx, p, start, Options{}); !errors.Is(err, context.Canceled) || r.Evals != 1 {
			t.Errorf("%s after cancelling: %d evaluations, %v", method, r.Evals, err)
		}
	}
	crossed := rosenbrock()
	crossed.Lower, crossed.Upper = []float64{0, 1}, []float64{1, 0}
	if _, err := Run(t.Context(), crossed, start, Options{}); err == nil {
		t.Error("crossed bounds were accepted")
	}
}

func TestHessianFollowsFuncAtTheSamePoint(t *testing.T) {
	inner := rosenbrock()
	var last []float64
	run(t, Problem{
		Func: func(x, grad []float64) float64 { last = slices.Clone(x); return inner.Func(x, grad) },
		Hessian: func(x, hess []float64) {
			if !slices.Equal(x, last) {
				t.Errorf("Hessian at %v after Func at %v", x, last)
			}
			inner.Hessian(x, hess)
		},
	}, []float64{-1.2, 1}, Options{})
}

func TestInitialHessian(t *testing.T) {
	p := Problem{Func: func(x, grad []float64) float64 {
		grad[0], grad[1] = 1000*x[0]+x[1], x[0]+x[1]
		return 500*x[0]*x[0] + x[0]*x[1] + x[1]*x[1]/2
	}}
	if r := run(t, p, []float64{3, 4}, Options{InitialHessian: []float64{1000, 1, 1, 1}}); r.Evals != 2 || !r.Converged() {
		t.Errorf("the true Hessian needed %d evaluations", r.Evals)
	}
	for _, misleading := range [][]float64{{1e30, 0, 0, 1e30}, {1000, 0, 0, 1e30}, {-1, 0, 0, 1}} {
		if r := run(t, p, []float64{3, 4}, Options{InitialHessian: misleading}); !r.Converged() || r.F > 1e-10 {
			t.Errorf("from %v: %s at %v", misleading, r.Status, r.X)
		}
	}
}

// Sums over many observations are large and noisy in their last digits.
func TestConvergesOnALargeNoisyObjective(t *testing.T) {
	inner := rosenbrock()
	noisy := Problem{Hessian: inner.Hessian, Func: func(x, grad []float64) float64 {
		return 1e5 + inner.Func(x, grad) + 1e-8*math.Sin(1e12*x[0])
	}}
	for _, method := range []string{"given", "bfgs"} {
		if r := run(t, methods(noisy)[method], []float64{-1.2, 1}, Options{}); !r.Converged() || math.Abs(r.X[0]-1) > 1e-3 {
			t.Errorf("%s ends at %v: %s", method, r.X, r.Status)
		}
	}
}

func TestRoot(t *testing.T) {
	for name, c := range map[string]struct {
		f     func(float64) float64
		want  float64
		calls int
	}{
		"smooth": {func(x float64) float64 { return math.Exp(x) - 2 }, math.Ln2, 16},
		"triple": {func(x float64) float64 { return math.Pow(x-1, 3) }, 1, 200},
		"jump":   {func(x float64) float64 { return math.Copysign(1, x-0.3) }, 0.3, 70},
		"at end": {func(x float64) float64 { return x }, 0, 2},
		"pole":   {math.Log, 1, 20},
	} {
		calls := 0
		got, err := Root(func(x float64) float64 { calls++; return c.f(x) }, 0, 5, 0)
		if err != nil || math.Abs(got-c.want) > 1e-15 || calls > c.calls {
			t.Errorf("%s: %v after %d calls, %v", name, got, calls, err)
		}
	}
	if _, err := Root(math.Exp, 0, 1, 0); !errors.Is(err, ErrNoBracket) {
		t.Errorf("no root: %v", err)
	}
}

func TestCheckGradientFindsASmallError(t *testing.T) {
	for _, slip := range []float64{1, 1.0001, math.NaN()} {
		err := CheckGradient(func(x, grad []float64) float64 {
			grad[0], grad[1] = math.Cos(x[0])*x[1], slip*math.Sin(x[0])
			return math.Sin(x[0]) * x[1]
		}, []float64{0.7, 2}, 1e-6)
		if (err == nil) != (slip == 1) {
			t.Errorf("slip %v: %v", slip, err)
		}
	}
}

func TestRoughRunStopsSooner(t *testing.T) {
	p := Problem{Func: func(x, grad []float64) float64 {
		grad[0], grad[1] = 1000*math.Sinh(x[0]), math.Sinh(x[1])
		return 1000*(math.Cosh(x[0])-1) + math.Cosh(x[1]) - 1
	}}
	o := Options{InitialHessian: []float64{1000, 0, 0, 1}, FuncTol: 1e-3}
	checked := run(t, p, []float64{0.5, 1}, o)
	o.Rough = true
	if r := run(t, p, []float64{0.5, 1}, o); !r.Converged() || r.F > 2e-3 || r.Evals >= checked.Evals {
		t.Errorf("%s at %g after %d evaluations, against %d", r.Status, r.F, r.Evals, checked.Evals)
	}
}
