package main

// probes each keep one unit of the processor as busy as it can be: the benchmarks
// measure the other kernels against them. A probe does 12·n vector operations.
func probes() []kernel {
	probe := func(name string, one func(a *asm, i int)) kernel {
		return kernel{name: name, params: "x []float64, n int", emit: func(a *asm) {
			a.op("MOVQ", a.base("x"), "SI")
			a.op("ADDQ", "$63", "SI")
			a.op("ANDQ", "$-64", "SI")
			a.op("MOVQ", a.arg("n"), "CX")
			for i := range 13 {
				a.load("(SI)", a.v(i), false)
			}
			a.whileAtLeast("CX", 1, func() {
				for i := range 12 {
					one(a, i)
				}
			})
		}}
	}
	return []kernel{
		probe("probeMultiply", func(a *asm, i int) { a.op("VFMADD231PD", a.v(12), a.v(12), a.v(i)) }),
		probe("probeDivide", func(a *asm, i int) { a.op("VDIVPD", a.v(12), a.v(12), a.v(i)) }),
		probe("probeLoad", func(a *asm, i int) { a.load(a.at("(SI)", i), a.v(i), false) }),
		probe("probeStore", func(a *asm, i int) { a.store(a.v(i), a.at("(SI)", i), false) }),
	}
}
