//go:build amd64 || arm64

package vec

import (
	"math"
	"slices"
	"testing"
	"time"
)

// work counts what one call asks of each unit of the processor, in elements.
type work struct{ multiplies, divides, loads, stores float64 }

// fastest returns the least time that a call took in any short burst, in
// nanoseconds. On a busy machine that is the burst that was not interrupted.
func fastest(call func()) float64 {
	best, calls := math.Inf(1), 1
	for range 200 {
		began := time.Now()
		for range calls {
			call()
		}
		took := time.Since(began)
		if best = min(best, float64(took.Nanoseconds())/float64(calls)); took < 100*time.Microsecond {
			calls *= 2
		}
	}
	return best
}

// limit returns the nanoseconds that the busiest unit needs for w.
func limit(w work) float64 {
	const repeats = 1000
	x, elements := slices.Repeat([]float64{1.1}, 128), 12*repeats*map[path]float64{narrow: 4, wide: 8}[active]
	cost := func(probe func([]float64, int)) float64 { return fastest(func() { probe(x, repeats) }) / elements }
	return max(w.multiplies*cost(probeMultiply), w.divides*cost(probeDivide), w.loads*cost(probeLoad), w.stores*cost(probeStore))
}

// BenchmarkKernels times each kernel on each path, and compares it with the limit
// that the processor's multipliers, divider, loads or stores set.
func BenchmarkKernels(b *testing.B) {
	const n, products, agents = 1024, 35, 2000
	filled := func(size int) []float64 { return slices.Repeat([]float64{1.5}, size) }
	d, x, y := filled(n), filled(n), filled(n)
	shares, weights, out := filled(products*agents), filled(agents), filled(products*agents)
	defer func(before path) { active = before }(active)
	for active = range widest() + 1 {
		expMultiplies := map[path]float64{narrow: 14, wide: 11}[active]
		logMultiplies := map[path]float64{narrow: 10, wide: 13}[active]
		for _, k := range []struct {
			name string
			call func()
			work work
		}{
			{"Exp", func() { Exp(d, x) }, work{multiplies: expMultiplies * n}},
			{"Log", func() { Log(d, x) }, work{multiplies: logMultiplies * n, divides: n}},
			{"Div", func() { Div(d, x, y) }, work{divides: n}},
			{"Recip", func() { Recip(d, x) }, work{divides: n}},
			{"Sum", func() { Sum(x) }, work{loads: n}},
			{"Dot3", func() { Dot3(d, x, y) }, work{loads: 3 * n}},
			{"Dot", func() { Dot(x, y) }, work{loads: 2 * n}},
			{"Axpy", func() { Axpy(d, 1e-9, x) }, work{loads: 2 * n, stores: n}},
			{"Affine", func() { Affine(d, 2, x, 1) }, work{loads: n, stores: n}},
			{"Add", func() { Add(d, x, y) }, work{loads: 2 * n, stores: n}},
			{"MulAdd", func() { MulAdd(d, x, y) }, work{loads: 3 * n, stores: n}},
			{"Mul", func() { Mul(d, x, y) }, work{multiplies: 2 * n, loads: 2 * n, stores: n}},
			{"MatVec_35x2000", func() { MatVec(d[:products], shares, weights) }, work{loads: products * agents}},
			{"MatTVec_35x2000", func() { MatTVec(out[:agents], shares, x[:products]) }, work{loads: products * agents}},
			{"MatMul_35x12x2000", func() { MatMul(out, x[:products*12], shares[:12*agents], products, 12, agents) }, work{multiplies: products * 12 * agents}},
			{"Gram_35x2000", func() { Gram(out[:products*products], shares, weights, products, agents) }, work{multiplies: products * (products + 1) / 2 * agents}},
			{"Gram_12x120", func() { Gram(d[:12*12], shares[:12*120], y[:120], 12, 120) }, work{multiplies: 12 * 13 / 2 * 120}},
			{"Gram_24x20", func() { Gram(d[:24*24], x[:24*20], y[:20], 24, 20) }, work{multiplies: 24 * 25 / 2 * 20}},
		} {
			b.Run(Path()+"/"+k.name, func(b *testing.B) {
				for b.Loop() {
					k.call()
				}
				best := fastest(k.call)
				b.ReportMetric(best, "best-ns")
				if active != portable {
					b.ReportMetric(100*limit(k.work)/best, "%-of-limit")
				}
			})
		}
	}
}
