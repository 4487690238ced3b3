package main

// The shape of what one call of strip takes from A. Package vec has the same numbers.
const stripRows, stripLength = 3, 256

func stripKernels() []kernel {
	const params = "dst []float64, dstStep int, a []float64, w []float64, b []float64, step int, k int, n int, triangle int"
	return []kernel{{name: "strip", params: params, narrow: true, emit: strip}}
}

// strip adds A·diag(w)·Bᵀ to dst, where A has three rows and B has n. The rows have k elements, from
// one to stripLength, and lie step apart. An empty w stands for ones. Unless triangle is zero, the
// lower triangle of A·diag(w)·Aᵀ is added to the three columns that follow.
//
// It first copies A·diag(w) to the stack, so that every later multiplication is one of the product's.
func strip(a *asm) {
	a.reserve(stripRows * stripLength / a.lanes)
	loadStride(a, "step", "R8", "R9")
	a.op("MOVQ", a.arg("dstStep"), "R10")
	a.op("SHLQ", "$3", "R10")
	a.op("MOVQ", a.arg("n"), "R11")
	a.op("MOVQ", a.base("dst"), "DI")
	a.op("LEAQ", "(DI)(R11*8)", "DI")
	a.op("MOVQ", a.base("a"), "SI")
	a.op("MOVQ", a.size("w"), "AX")
	a.either("AX", func(weighted bool) {
		a.op("MOVQ", a.arg("triangle"), "AX")
		a.either("AX", func(triangle bool) { packStrip(a, weighted, triangle) })
	})

	a.op("MOVQ", a.base("dst"), "DI")
	a.op("MOVQ", a.base("b"), "SI")
	next, three := a.newLabel("next"), a.newLabel("three")
	a.label(next)
	// Tiles of one or two columns wait on their sums, so these counts are better cut into threes.
	for _, left := range []int{5, 6, 9} {
		a.op("CMPQ", "R11", imm(left))
		a.op("JEQ", three)
	}
	for columns := 4; columns > 0; columns-- {
		fewer := a.newLabel("fewer")
		a.op("CMPQ", "R11", imm(columns))
		a.op("JLT", fewer)
		if columns == 3 {
			a.label(three)
		}
		stripTile(a, columns)
		a.op("JMP", next)
		a.label(fewer)
	}
}

func stripTotal(a *asm, i, j int) string { return a.v(3 + 4*i + j) }

// alongStrip runs step on each vector of the rows: AX points into the copy, BX into
// the rows at SI, and DX into the weights.
func alongStrip(a *asm, weighted bool, step func(masked bool)) {
	a.op("MOVQ", "R12", "AX")
	a.op("MOVQ", "SI", "BX")
	a.op("MOVQ", a.arg("k"), "CX")
	if weighted {
		a.op("MOVQ", a.base("w"), "DX")
	}
	a.whileAtLeast("CX", a.lanes, func() {
		step(false)
		a.op("ADDQ", imm(8*a.lanes*stripRows), "AX")
		a.op("ADDQ", imm(8*a.lanes), "BX")
		if weighted {
			a.op("ADDQ", imm(8*a.lanes), "DX")
		}
	})
	a.unlessZero("CX", func() {
		a.setMask("CX", "R14")
		step(true)
	})
}

func packStrip(a *asm, weighted, triangle bool) {
	weight, product := a.v(5), a.v(6) // where a triangle has no totals
	eachTotal := func(i int, do func(j int, total string)) {
		for j := 0; triangle && j <= i; j++ {
			do(j, stripTotal(a, i, j))
		}
	}
	for i := range stripRows {
		eachTotal(i, func(_ int, total string) { a.zero(total) })
	}
	alongStrip(a, weighted, func(masked bool) {
		if weighted {
			a.load("(DX)", weight, masked)
		}
		for i := range stripRows {
			packed := a.v(i)
			a.load(row("BX", i, "R8", "R9"), a.v(i), masked)
			if weighted {
				packed = product
				a.op("VMULPD", weight, a.v(i), packed)
			}
			a.store(packed, a.at("(AX)", i), false)
			eachTotal(i, func(j int, total string) { a.op("VFMADD231PD", a.v(j), packed, total) })
		}
	})
	for i := 0; triangle && i < stripRows; i++ {
		addTotals(a, i, i+1)
	}
}

func stripTile(a *asm, columns int) {
	for cell := range stripRows * columns {
		a.zero(stripTotal(a, cell/columns, cell%columns))
	}
	alongStrip(a, false, func(masked bool) {
		if masked { // the mask takes a register, so A's rows share one
			for j := range columns {
				a.load(row("BX", j, "R8", "R9"), a.v(0), true)
				for i := range stripRows {
					a.load(a.at("(AX)", i), a.v(1), false)
					a.op("VFMADD231PD", a.v(0), a.v(1), stripTotal(a, i, j))
				}
			}
			return
		}
		for i := range stripRows {
			a.load(a.at("(AX)", i), a.v(i), false)
		}
		for j := range columns {
			a.load(row("BX", j, "R8", "R9"), a.v(15), false)
			for i := range stripRows {
				a.op("VFMADD231PD", a.v(15), a.v(i), stripTotal(a, i, j))
			}
		}
	})
	for i := range stripRows {
		addTotals(a, i, columns)
	}
	a.op("ADDQ", imm(8*columns), "DI")
	for range columns {
		a.op("ADDQ", "R8", "SI")
	}
	a.op("SUBQ", imm(columns), "R11")
}

// addTotals adds the sums of row i's first totals to that row of dst.
func addTotals(a *asm, i, columns int) {
	total := func(j int) string { return stripTotal(a, i, min(j, columns-1)) }
	sumFour(a, total(0), total(1), total(2), total(3))
	address := row("DI", i, "R10", "")
	a.loadLanes(address, a.v(1), a.v(2), columns)
	a.op("VADDPD", a.v(1), a.v(0), a.v(0))
	a.storeLanes(a.v(0), address, columns)
}
