package main

import "fmt"

// The most vectors of a row that one call takes. Package vec has the same numbers.
const mostMultiplied, mostSummed = 7, 14

// pickedKernels take the first few vectors of the rows that each of n items picks from a table. They
// return how many items are left when a row does not lie within the table, and otherwise zero.
func pickedKernels() []kernel {
	const picks = ", table []float64, rows []int32, n int, each int, vectors int, width int"
	picked := func(name, params string, emit func(*asm)) kernel {
		return kernel{name: name, params: floats(params) + picks, result: "int", twin: true, narrow: true, emit: emit}
	}
	return []kernel{
		picked("mulPicked", "items start", mulPicked),
		picked("addToPicked", "items scale", addToPicked),
		picked("dotPicked", "items dst", dotPicked),
		{name: "transpose", params: "dst []float64, a []float64, m int, n int", twin: true, narrow: true, emit: transpose},
	}
}

// A picker emits the steps of a loop over items, whose own rows lie width apart at DI.
type picker struct {
	setUp, before, after func(vectors int)
	// use takes vector j of a picked row. The first row of an item has code of its own.
	use func(j int, address string, first bool)
}

func (p picker) emit(a *asm, mostVectors int) {
	a.op("MOVQ", a.base("items"), "DI")
	a.op("MOVQ", a.base("table"), "SI")
	a.op("MOVQ", a.base("rows"), "BX")
	a.op("MOVQ", a.arg("n"), "CX")
	a.op("MOVQ", a.arg("each"), "R8")
	a.op("MOVQ", a.arg("width"), "R9")
	a.op("MOVQ", a.size("table"), "R10")
	a.op("MOVQ", a.arg("vectors"), "AX")
	end := a.newLabel("end")
	for vectors := 1; vectors <= mostVectors; vectors++ {
		other := a.newLabel("other")
		a.op("CMPQ", "AX", imm(vectors))
		a.op("JNE", other)
		a.op("SUBQ", imm(vectors*a.lanes), "R10") // the last offset that is allowed
		a.op("JLT", end)
		p.items(a, vectors, end)
		a.op("JMP", end)
		a.label(other)
	}
	a.label(end)
	a.op("MOVQ", "CX", a.arg("ret"))
}

func (p picker) items(a *asm, vectors int, end string) {
	pick := func(first bool) {
		a.op("MOVLQSX", "(BX)", "AX")
		a.op("ADDQ", "$4", "BX")
		a.op("CMPQ", "AX", "R10")
		a.op("JHI", end)
		a.op("LEAQ", "(SI)(AX*8)", "AX")
		for j := range vectors {
			p.use(j, a.at("(AX)", j), first)
		}
		a.op("DECQ", "DX")
	}
	item, more, done := a.newLabel("item"), a.newLabel("more"), a.newLabel("done")
	p.setUp(vectors)
	a.label(item)
	p.before(vectors)
	a.op("MOVQ", "R8", "DX")
	pick(true)
	a.op("JEQ", done)
	a.label(more)
	pick(false)
	a.op("JNE", more)
	a.label(done)
	p.after(vectors)
	a.op("LEAQ", "(DI)(R9*8)", "DI")
	a.op("DECQ", "CX")
	a.op("JNE", item)
}

func nothing(int) {}

func mulPicked(a *asm) {
	start := func(j int) string { return a.v(mostMultiplied + j) }
	a.op("MOVQ", a.base("start"), "R11")
	picker{
		setUp: func(vectors int) {
			for j := range vectors {
				a.load(a.at("(R11)", j), start(j), false)
			}
		},
		before: nothing,
		use: func(j int, address string, first bool) {
			soFar := a.v(j)
			if first {
				soFar = start(j)
			}
			a.op("VMULPD", address, soFar, a.v(j))
		},
		after: func(vectors int) {
			for j := range vectors {
				a.store(a.v(j), a.at("(DI)", j), false)
			}
		},
	}.emit(a, mostMultiplied)
}

func addToPicked(a *asm) {
	a.op("MOVQ", a.base("scale"), "R11")
	picker{
		setUp: nothing,
		before: func(vectors int) {
			scale := a.broadcast("(R11)", shared)
			for j := range vectors {
				a.op("VMULPD", a.at("(DI)", j), scale, a.v(j))
			}
		},
		use: func(j int, address string, _ bool) {
			a.op("VADDPD", address, a.v(j), shared)
			a.store(shared, address, false)
		},
		after: func(int) { a.op("ADDQ", "$8", "R11") },
	}.emit(a, mostMultiplied)
}

// dotPicked sums an item's rows first, so that it weights them only once.
func dotPicked(a *asm) {
	a.op("MOVQ", a.base("dst"), "R11")
	picker{
		setUp:  nothing,
		before: nothing,
		use: func(j int, address string, first bool) {
			if first {
				a.load(address, a.v(j), false)
			} else {
				a.op("VADDPD", address, a.v(j), a.v(j))
			}
		},
		after: func(vectors int) {
			const totals = 3 // so that an addition seldom waits for the one before
			for j := range vectors {
				weight := a.broadcast(fmt.Sprint(8*j, "(DI)"), shared)
				if j < totals {
					a.op("VMULPD", weight, a.v(j), a.v(j))
				} else {
					a.op("VFMADD231PD", weight, a.v(j), a.v(j%totals))
				}
			}
			for j := 1; j < min(totals, vectors); j++ {
				a.op("VADDPD", a.v(j), a.v(0), a.v(0))
			}
			a.op("VADDPD", "(R11)", a.v(0), a.v(0))
			a.store(a.v(0), "(R11)", false)
			a.op("ADDQ", imm(8*a.lanes), "R11")
		},
	}.emit(a, mostSummed)
}

// transpose moves the whole 4 × 4 blocks of an m × n matrix.
func transpose(a *asm) {
	a.op("MOVQ", a.base("a"), "SI")
	a.op("MOVQ", a.base("dst"), "DI")
	loadStride(a, "n", "R8", "R9")
	loadStride(a, "m", "R10", "R11")
	a.op("MOVQ", a.arg("m"), "CX")
	a.whileAtLeast("CX", 4, func() {
		a.op("MOVQ", "SI", "AX")
		a.op("MOVQ", "DI", "BX")
		a.op("MOVQ", a.arg("n"), "DX")
		a.whileAtLeast("DX", 4, func() {
			for pair := range 2 { // of columns
				for i := range 2 {
					a.op("VMOVUPD", past(row("AX", i, "R8", "R9"), 16*pair), half(a.v(i)))
					a.op("VINSERTF128", "$1", past(row("AX", i+2, "R8", "R9"), 16*pair), a.v(i), a.v(i))
				}
				for j, instruction := range []string{"VUNPCKLPD", "VUNPCKHPD"} {
					a.op(instruction, a.v(1), a.v(0), a.v(2))
					a.store(a.v(2), row("BX", 2*pair+j, "R10", "R11"), false)
				}
			}
			a.op("ADDQ", "$32", "AX")
			a.op("LEAQ", "(BX)(R10*4)", "BX")
		})
		a.op("LEAQ", "(SI)(R8*4)", "SI")
		a.op("ADDQ", "$32", "DI")
	})
}
