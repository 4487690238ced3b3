package main

import "fmt"

func matrixKernels() []kernel {
	const (
		combineParams = "dst []float64, a []float64, rowStep int, step int, b []float64, k int, n int"
		dotsParams    = "dst []float64, dstStep int, a []float64, w []float64, b []float64, k int, n int"
	)
	return []kernel{
		{name: "combineOne", params: combineParams, emit: func(a *asm) { combine(a, 1, replace) }},
		{name: "combineFour", params: combineParams, emit: func(a *asm) { combine(a, 4, replace) }},
		{name: "combineOnto", params: combineParams + ", scale float64", emit: func(a *asm) { combine(a, 1, addOnto) }},
		{name: "combineOff", params: combineParams + ", scale float64", narrow: true, emit: func(a *asm) {
			combine(a, 1, takeOff)
		}},
		{name: "dotsOne", params: dotsParams, emit: func(a *asm) { dots(a, 1, false) }},
		{name: "dotsOneWeighted", params: dotsParams, emit: func(a *asm) { dots(a, 1, true) }},
		{name: "dotsBlock", params: dotsParams, emit: func(a *asm) { dots(a, a.lanes/2, false) }},
		{name: "dotsBlockWeighted", params: dotsParams, emit: func(a *asm) { dots(a, a.lanes/2, true) }},
	}
}

// row addresses one of four rows, given registers that hold their stride in bytes and three times it.
func row(base string, i int, stride, triple string) string {
	return "(" + base + ")" + [...]string{"", "(" + stride + "*1)", "(" + stride + "*2)", "(" + triple + "*1)"}[i]
}

func loadStride(a *asm, name, stride, triple string) {
	a.op("MOVQ", a.arg(name), stride)
	a.op("SHLQ", "$3", stride)
	a.op("LEAQ", fmt.Sprintf("(%s)(%s*2)", stride, stride), triple)
}

// An ending is what combine does with the product.
type ending int

const (
	replace ending = iota // dst = A·B
	addOnto               // dst += scale·A·B
	takeOff               // dst = scale·(dst − A·B), for one row of A and rows of B that lie rowStep apart
)

// combine computes the given number of rows of A·B, for k and n of one or more. A
// tile of the result stays in registers while the rows of B pass.
func combine(a *asm, rows int, finish ending) {
	width := 4 // vectors across a tile
	if !a.wide() {
		width = 8 / rows // eight totals keep the multipliers busy
	}
	a.op("MOVQ", a.base("dst"), "DI")
	a.op("MOVQ", a.base("b"), "SI")
	loadStride(a, "rowStep", "R8", "R9")
	loadStride(a, "n", "R10", "R11")
	a.op("MOVQ", a.arg("step"), "R12")
	// CX counts the columns left, less one, so that the last tile is never empty.
	a.op("MOVQ", a.arg("n"), "CX")
	a.op("DECQ", "CX")
	a.whileAtLeast("CX", width*a.lanes, func() {
		combineTile(a, rows, width, false, finish)
		a.op("ADDQ", imm(8*width*a.lanes), "DI")
		a.op("ADDQ", imm(8*width*a.lanes), "SI")
	})
	a.op("MOVQ", "CX", "AX")
	a.op("ANDQ", imm(a.lanes-1), "AX")
	a.op("INCQ", "AX")
	a.setMask("AX", "DX")
	end := a.newLabel("end")
	for vectors := 1; vectors < width; vectors++ {
		wider := a.newLabel("wider")
		a.op("CMPQ", "CX", imm(vectors*a.lanes))
		a.op("JGE", wider)
		combineTile(a, rows, vectors, true, finish)
		a.op("JMP", end)
		a.label(wider)
	}
	combineTile(a, rows, width, true, finish)
	a.label(end)
}

func combineTile(a *asm, rows, vectors int, maskLast bool, finish ending) {
	total := func(i, j int) string { return a.v(5 + i*vectors + j) }
	each := func(do func(i, j int)) {
		for cell := range rows * vectors {
			do(cell/vectors, cell%vectors)
		}
	}
	masked := func(j int) bool { return maskLast && j == vectors-1 }
	var factor string
	each(func(i, j int) { a.zero(total(i, j)) })
	a.op("MOVQ", a.base("a"), "AX")
	a.op("MOVQ", "SI", "BX")
	a.op("MOVQ", a.arg("k"), "DX")
	loop := a.newLabel("loop")
	a.label(loop)
	each(func(i, j int) {
		if i == 0 && j%4 == 0 { // four registers hold B's vectors
			for next := j; next < min(j+4, vectors); next++ {
				a.load(a.at("(BX)", next), a.v(next%4), masked(next))
			}
		}
		if j == 0 {
			factor = a.broadcast(row("AX", i, "R8", "R9"), a.v(4))
		}
		a.op("VFMADD231PD", a.v(j%4), factor, total(i, j))
	})
	a.op("LEAQ", "(AX)(R12*8)", "AX")
	if finish == takeOff {
		a.op("ADDQ", "R8", "BX")
	} else {
		a.op("ADDQ", "R10", "BX")
	}
	a.op("DECQ", "DX")
	a.op("JNE", loop)
	if finish != replace {
		factor = a.broadcast(a.arg("scale"), a.v(4))
	}
	each(func(i, j int) {
		address := a.at(row("DI", i, "R10", "R11"), j)
		switch finish {
		case addOnto:
			a.load(address, a.v(0), masked(j))
			a.op("VFMADD213PD", a.v(0), factor, total(i, j))
		case takeOff:
			a.load(address, a.v(0), masked(j))
			a.op("VSUBPD", total(i, j), a.v(0), total(i, j))
			a.op("VMULPD", factor, total(i, j), total(i, j))
		case replace:
		}
		a.store(total(i, j), address, masked(j))
	})
}

// dots computes the given number of rows of A·diag(w)·Bᵀ, for n of four or more,
// four columns at a time. The last four may overlap those before, and repeat their values.
func dots(a *asm, rows int, weighted bool) {
	total := func(i, j int) string { return a.v(6 + 4*i + j) }
	together := 1 // vectors of a row at a time
	if rows == 1 && !a.wide() {
		together = 2 // four totals would each wait for its last addition
	}
	a.op("MOVQ", a.base("dst"), "DI")
	a.op("MOVQ", a.base("b"), "SI")
	loadStride(a, "k", "R8", "R9")
	loadStride(a, "dstStep", "R10", "R11")
	a.op("MOVQ", a.arg("n"), "R12")
	a.op("MOVQ", a.arg("k"), "AX")
	a.op("ANDQ", imm(a.lanes-1), "AX")
	a.setMask("AX", "DX")

	tile, end := a.newLabel("tile"), a.newLabel("end")
	a.label(tile)
	for cell := range 4 * rows * together {
		a.zero(total(cell/4, cell%4))
	}
	a.op("MOVQ", a.base("a"), "AX")
	a.op("MOVQ", "SI", "BX")
	a.op("MOVQ", a.base("w"), "DX")
	a.op("MOVQ", a.arg("k"), "CX")
	// accumulate takes the given vector of each row. The second has totals of its own.
	accumulate := func(vector int, masked bool) {
		at := func(address string) string {
			if vector == 0 {
				return address
			}
			return a.at(address, vector)
		}
		if weighted {
			a.load(at("(DX)"), a.v(5), masked)
		}
		for i := range rows {
			a.load(at(row("AX", i, "R8", "R9")), a.v(i), masked)
			if weighted {
				a.op("VMULPD", a.v(5), a.v(i), a.v(i))
			}
		}
		for j := range 4 {
			a.load(at(row("BX", j, "R8", "R9")), a.v(4), masked)
			for i := range rows {
				a.op("VFMADD231PD", a.v(4), a.v(i), total(i+vector, j))
			}
		}
	}
	for vectors := together; vectors > 0; vectors-- {
		a.whileAtLeast("CX", vectors*a.lanes, func() {
			for vector := range vectors {
				accumulate(vector, false)
			}
			for _, pointer := range []string{"AX", "BX", "DX"} {
				a.op("ADDQ", imm(8*vectors*a.lanes), pointer)
			}
		})
	}
	a.unlessZero("CX", func() { accumulate(0, true) })
	for j := range 4 * (together - 1) {
		a.op("VADDPD", total(1, j), total(0, j), total(0, j))
	}
	for i := range rows {
		sumFour(a, total(i, 0), total(i, 1), total(i, 2), total(i, 3))
		a.op("VMOVUPD", "Y0", row("DI", i, "R10", "R11"))
	}
	a.op("SUBQ", "$4", "R12")
	a.op("JEQ", end)
	a.op("MOVQ", "$4", "AX") // move on by four columns, or by as many as are left
	a.op("CMPQ", "R12", "AX")
	a.op("CMOVQLT", "R12", "AX")
	a.op("LEAQ", "(DI)(AX*8)", "DI")
	a.op("ADDQ", "$4", "R12")
	a.op("SUBQ", "AX", "R12")
	a.op("IMULQ", "R8", "AX")
	a.op("ADDQ", "AX", "SI")
	a.op("JMP", tile)
	a.label(end)
}

// sumFour leaves the sums of four vectors in the lanes of Y0.
func sumFour(a *asm, vectors ...string) {
	if a.neon { // the same sums, by its quick additions of neighbours
		for pair, sums := range []string{"X0", "H0"} {
			for i, sum := range []string{"X1", "X2"} {
				a.op("VHADDPD", "H"+vectors[2*pair+i][1:], half(vectors[2*pair+i]), sum)
			}
			a.op("VHADDPD", "X2", "X1", sums)
		}
		return
	}
	for pair := range 2 {
		first, second := vectors[2*pair], vectors[2*pair+1]
		a.op("VUNPCKLPD", second, first, a.v(pair))
		a.op("VUNPCKHPD", second, first, a.v(2))
		a.op("VADDPD", a.v(2), a.v(pair), a.v(pair))
		a.foldHalves(pair, 2)
	}
	a.op("VPERM2F128", "$0x21", "Y1", "Y0", "Y2")
	a.op("VBLENDPD", "$12", "Y1", "Y0", "Y0")
	a.op("VADDPD", "Y2", "Y0", "Y0")
}
