package vec

import (
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"
)

// onEachPath runs test on every path that this processor has.
func onEachPath(t *testing.T, test func(t *testing.T)) {
	t.Helper()
	defer func(before path) { active = before }(active)
	for p := range widest() + 1 {
		active = p
		t.Run(Path(), test)
	}
}

var extremes = []float64{
	0, negativeZero, 1, -1, math.Inf(1), math.Inf(-1), math.NaN(), math.MaxFloat64, -math.MaxFloat64,
	math.SmallestNonzeroFloat64, -math.SmallestNonzeroFloat64, 0x1p-1022, 0x1p-1023, 1e-300, 1e300,
	709.78, 709.79, -708.4, -745.13, -745.14, -1e4, 1 + 0x1p-52, 1 - 0x1p-53, math.Sqrt2, math.Sqrt2 / 2,
}

const fence = -12345.678

// placed copies x to the given offset in a new array, between fences. It returns
// the copy, and a function that reports whether the fences still stand.
func placed(x []float64, offset int) ([]float64, func() bool) {
	array := slices.Repeat([]float64{fence}, offset+len(x)+16)
	copy(array[offset:], x)
	return array[offset : offset+len(x)], func() bool {
		return !slices.ContainsFunc(slices.Concat(array[:offset], array[offset+len(x):]), func(v float64) bool { return v != fence })
	}
}

func normals(rng *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = rng.NormFloat64()
	}
	return x
}

// integers makes sums exact, so that every order of addition must give one answer.
func integers(rng *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = float64(rng.IntN(201) - 100)
	}
	return x
}

func same(a, b float64) bool {
	return math.Float64bits(a) == math.Float64bits(b) || math.IsNaN(a) && math.IsNaN(b)
}

func ulps(got, want float64) float64 {
	if same(got, want) {
		return 0
	}
	if math.IsInf(want, 0) || math.IsNaN(got-want) {
		return math.Inf(1)
	}
	size := math.Abs(want)
	return math.Abs(got-want) / max(size-math.Nextafter(size, 0), math.SmallestNonzeroFloat64)
}

const scalarA, scalarB = 1.7, -0.3

// An elementwise kernel is right if it gives any of the values that want lists: the
// vector paths fuse a multiplication and an addition, and Go may or may not.
var elementwise = map[string]struct {
	run  func(dst, x, y []float64)
	want func(d, x, y float64) []float64
	ulps float64
}{
	"Add":      {run: Add, want: func(_, x, y float64) []float64 { return []float64{x + y} }},
	"Sub":      {run: Sub, want: func(_, x, y float64) []float64 { return []float64{x - y} }},
	"Mul":      {run: Mul, want: func(_, x, y float64) []float64 { return []float64{x * y} }},
	"Div":      {run: Div, want: func(_, x, y float64) []float64 { return []float64{x / y} }},
	"MulAdd":   {run: MulAdd, want: func(d, x, y float64) []float64 { return fusedOrNot(x, y, d) }},
	"Axpy":     {run: func(d, x, _ []float64) { Axpy(d, scalarA, x) }, want: func(d, x, _ float64) []float64 { return fusedOrNot(scalarA, x, d) }},
	"Affine":   {run: func(d, x, _ []float64) { Affine(d, scalarA, x, scalarB) }, want: func(_, x, _ float64) []float64 { return fusedOrNot(scalarA, x, scalarB) }},
	"Scale":    {run: func(d, x, _ []float64) { Scale(d, scalarA, x) }, want: func(_, x, _ float64) []float64 { return []float64{scalarA * x} }},
	"MulScale": {run: func(d, x, y []float64) { MulScale(d, scalarA, x, y) }, want: func(_, x, y float64) []float64 { return []float64{scalarA * x * y} }},
	"Recip":    {run: func(d, x, _ []float64) { Recip(d, x) }, want: func(_, x, _ float64) []float64 { return []float64{1 / x} }},
	"Exp":      {run: func(d, x, _ []float64) { Exp(d, x) }, want: func(_, x, _ float64) []float64 { return twin(expGo, x) }, ulps: 3},
	"Log":      {run: func(d, x, _ []float64) { Log(d, x) }, want: func(_, x, _ float64) []float64 { return twin(logGo, x) }, ulps: 3},
	"Fill":     {run: func(d, x, _ []float64) { mustHave(len(d), x); Fill(d, scalarA) }, want: func(_, _, _ float64) []float64 { return []float64{scalarA} }},
	"Max": {run: Max, want: func(_, x, y float64) []float64 {
		if x > y {
			return []float64{x}
		}
		return []float64{y}
	}},
}

func fusedOrNot(a, b, c float64) []float64 { return []float64{math.FMA(a, b, c), float64(a*b) + c} }

func twin(f func(dst, x []float64), x float64) []float64 {
	out := []float64{x}
	f(out, out)
	return out
}

func TestElementwiseAtEveryLengthAlignmentAndExtreme(t *testing.T) {
	onEachPath(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(1, 1))
		draw := func(n int) []float64 {
			x := normals(rng, n)
			for range n / 2 {
				x[rng.IntN(n)] = extremes[rng.IntN(len(extremes))]
			}
			return x
		}
		for n := range 81 {
			d0, x0, y0 := draw(n), draw(n), draw(n)
			for name, k := range elementwise {
				first := slices.Clone(d0)
				k.run(first, x0, y0)
				for i, got := range first {
					want := k.want(d0[i], x0[i], y0[i])
					if !slices.ContainsFunc(want, func(w float64) bool { return same(got, w) || k.ulps > 0 && ulps(got, w) <= k.ulps }) {
						t.Fatalf("%s(%v, %v, %v) at %d of %d = %v, want %v", name, d0[i], x0[i], y0[i], i, n, got, want)
					}
				}
				for offset := range 8 {
					d, intact := placed(d0, offset)
					x, _ := placed(x0, rng.IntN(8))
					y, _ := placed(y0, rng.IntN(8))
					if k.run(d, x, y); !intact() || !slices.EqualFunc(d, first, same) {
						t.Fatalf("%s of %d at offset %d differs, or wrote outside dst", name, n, offset)
					}
				}
				apart, inPlace := slices.Clone(x0), slices.Clone(x0)
				k.run(apart, x0, y0)
				if k.run(inPlace, inPlace, y0); !slices.EqualFunc(inPlace, apart, same) {
					t.Fatalf("%s of %d differs in place", name, n)
				}
			}
		}
	})
}

func TestReductions(t *testing.T) {
	all := func(x, y, z []float64) [3]float64 { return [3]float64{Sum(x), Dot(x, y), Dot3(x, y, z)} }
	onEachPath(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(2, 2))
		for n := range 140 {
			x, y, z := integers(rng, n), integers(rng, n), integers(rng, n)
			for _, extreme := range []float64{0, math.Inf(-1), math.NaN()} {
				if n > 0 {
					x[rng.IntN(n)] = extreme
				}
				var want [3]float64
				for i := range n {
					want = [3]float64{want[0] + x[i], want[1] + x[i]*y[i], want[2] + x[i]*y[i]*z[i]}
				}
				if got := all(x, y, z); !slices.EqualFunc(got[:], want[:], same) {
					t.Fatalf("length %d: got %v, want %v", n, got, want)
				}
			}
			x, y, z = normals(rng, n), normals(rng, n), normals(rng, n)
			for offset := range 8 {
				movedX, _ := placed(x, offset)
				movedY, _ := placed(y, rng.IntN(8))
				if all(movedX, movedY, z) != all(x, y, z) {
					t.Fatalf("length %d: offset %d changes the result", n, offset)
				}
			}
		}
	})
}

// exactExp sums the Taylor series of x/2²⁰ and squares it twenty times, in 200 bits.
func exactExp(x float64) *big.Float {
	number := func(v float64) *big.Float { return big.NewFloat(v).SetPrec(200) }
	sum, term := number(1), number(1)
	for k := 1.0; k < 14; k++ {
		term.Quo(term.Mul(term, number(x)), number(k*(1<<20)))
		sum.Add(sum, term)
	}
	for range 20 {
		sum.Mul(sum, sum)
	}
	return sum
}

func TestExpAndLogAgainstExactArithmetic(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	const n = 6000
	x, exps, y, logs, got := make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n)
	for i := range x {
		x[i] = []float64{-744 + 1453.7*rng.Float64(), rng.NormFloat64(), 1e-6 * rng.NormFloat64(), 709 + 0.78*rng.Float64()}[i%4]
		exact := exactExp(x[i])
		exps[i], _ = exact.Float64()
		// log y = x + log(y/exp x), and that ratio is all but one.
		y[i] = exps[i]
		ratio := new(big.Float).Quo(big.NewFloat(y[i]), exact)
		excess, _ := ratio.Sub(ratio, big.NewFloat(1)).Float64()
		logs[i] = x[i] + math.Log1p(excess)
	}
	onEachPath(t, func(t *testing.T) {
		check := func(name string, in, want []float64) {
			worst := 0.0
			for i := range in {
				if worst = max(worst, ulps(got[i], want[i])); worst > 2 {
					t.Fatalf("%s(%v) = %v, want %v", name, in[i], got[i], want[i])
				}
			}
			t.Logf("%s is within %g units in the last place", name, worst)
		}
		Exp(got, x)
		check("Exp", x, exps)
		Log(got, y)
		check("Log", y, logs)
	})
}

func TestExactValuesOfExpAndLog(t *testing.T) {
	inf, nan := math.Inf(1), math.NaN()
	onEachPath(t, func(t *testing.T) {
		x := []float64{0, -inf, inf, nan, -746, 710, -math.MaxFloat64}
		if Exp(x, x); !slices.EqualFunc(x, []float64{1, 0, inf, nan, 0, inf, 0}, same) {
			t.Errorf("Exp gives %v", x)
		}
		x = []float64{1, 0, negativeZero, inf, -inf, nan, -1, -math.SmallestNonzeroFloat64}
		if Log(x, x); !slices.EqualFunc(x, []float64{0, -inf, -inf, inf, nan, nan, nan, nan}, same) {
			t.Errorf("Log gives %v", x)
		}
	})
}

func TestMaxAbsAndAllFinite(t *testing.T) {
	onEachPath(t, func(t *testing.T) {
		if MaxAbs(nil) != 0 || !AllFinite(nil) {
			t.Error("an empty slice is not taken as zeros")
		}
		for n := 1; n < 40; n++ {
			for at := range n {
				for _, v := range extremes {
					x := append(slices.Repeat([]float64{0.5}, n), -0.75)
					x[at] = v
					if got, want := MaxAbs(x), max(0.75, math.Abs(v)); !same(got, want) {
						t.Fatalf("MaxAbs(%v) = %v", x, got)
					}
					if AllFinite(x[:n]) == (math.IsNaN(v) || math.IsInf(v, 0)) {
						t.Fatalf("AllFinite(%v) is wrong", x[:n])
					}
				}
			}
		}
	})
}

func TestUnequalLengthsPanic(t *testing.T) {
	for name, k := range elementwise {
		if !panics(func() { k.run(make([]float64, 9), make([]float64, 8, 9), make([]float64, 9)) }) {
			t.Errorf("%s read past a short slice", name)
		}
	}
}

func TestSettingCapsThePath(t *testing.T) {
	for _, c := range []struct {
		setting      string
		widest, want path
	}{
		{"", wide, wide}, {"portable", narrow, portable}, {"avx2", wide, narrow}, {"neon", wide, narrow},
		{"avx2", narrow, narrow}, {"avx512", narrow, narrow}, {"neon", portable, portable},
	} {
		t.Setenv(Setting, c.setting)
		if got := choose(c.setting, c.widest); got != c.want || CheckSetting() != nil {
			t.Errorf("%q gives path %d of %d, and the error %v", c.setting, got, c.widest, CheckSetting())
		}
	}
	t.Setenv(Setting, "sse")
	if CheckSetting() == nil {
		t.Error("an unknown path was accepted")
	}
}
