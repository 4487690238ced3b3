package main

import "math"

// scanKernels stand in for loops that Go compiles an element at a time.
func scanKernels() []kernel {
	return []kernel{
		fused("fill", "dst []float64, a float64", func(f *formula) { f.put("dst", f.get("a")) }),
		{name: "maxAbs", params: "x []float64", result: "float64", twin: true, narrow: true, emit: maxAbs},
	}
}

// maxAbs keeps four running maxima. They pass over a NaN, so it also notes whether it met one.
func maxAbs(a *asm) {
	const totals = 8
	magnitude, sawNaN := a.v(12), a.v(13)
	a.op("MOVQ", a.size("x"), "CX")
	a.op("VMOVUPD", a.pattern(math.MaxInt64), magnitude)
	a.zero(sawNaN)
	for i := range 4 {
		a.zero(a.v(totals + i))
	}
	sweep(a, []string{"x"}, 4, 2, func(s slot, _ bool) {
		s.op("VANDPD", magnitude, s.r(0), s.r(0))
		s.op("VPCMPGTQ", s.number(math.Inf(1)), s.r(0), s.r(1))
		s.op("VORPD", s.r(1), sawNaN, sawNaN)
		s.op("VMAXPD", s.v(totals+s.index), s.r(0), s.v(totals+s.index))
	})
	a.op("VMAXPD", a.v(totals), a.v(totals+1), a.v(0))
	a.op("VMAXPD", a.v(totals+2), a.v(totals+3), a.v(1))
	a.op("VMAXPD", a.v(1), a.v(0), a.v(0))
	a.op("VEXTRACTF128", "$1", "Y0", "X1")
	a.op("VMAXPD", "X1", "X0", "X0")
	a.op("VUNPCKHPD", "X0", "X0", "X1")
	a.op("VMAXPD", "X1", "X0", "X0")
	clean := a.newLabel("clean")
	a.op("VTESTPD", sawNaN, sawNaN)
	a.op("JEQ", clean)
	a.op("VMOVUPD", a.number(math.NaN()), "Y0")
	a.label(clean)
	a.op("VMOVSD", "X0", a.arg("ret"))
}
