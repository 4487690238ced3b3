package main

import (
	"fmt"
	"strings"
)

// A slot is one vector's worth of a loop.
type slot struct {
	*asm
	index int // among the vectors handled together
	first int // the first of its own registers
}

// r names the slot's register i. Inputs arrive in r(0), r(1), ... and the result leaves in r(0).
func (s slot) r(i int) string { return s.v(s.first + i) }

// Scalar arguments are broadcast into these registers.
const scalarA, scalarB = 13, 14

func loopKernels() []kernel {
	const (
		unary  = "dst []float64, x []float64"
		binary = unary + ", y []float64"
	)
	simple := func(name, instruction string) kernel {
		return elementwise(name, binary, "x y", func(s slot) { s.op(instruction, s.r(1), s.r(0), s.r(0)) })
	}
	return []kernel{
		reduction("sum", "x", func(s slot, total string, _ bool) { s.op("VADDPD", s.r(0), total, total) }),
		reduction("dot", "x y", func(s slot, total string, _ bool) { s.op("VFMADD231PD", s.r(0), s.r(1), total) }),
		reduction("dot3", "x y z", func(s slot, total string, masked bool) {
			s.op("VMULPD", s.r(1), s.r(0), s.r(0))
			s.load(s.at("(R10)(AX*8)", s.index), s.r(1), masked)
			s.op("VFMADD231PD", s.r(0), s.r(1), total)
		}),
		simple("add", "VADDPD"), simple("sub", "VSUBPD"), simple("div", "VDIVPD"), simple("maximum", "VMAXPD"),
		elementwise("axpy", "dst []float64, a float64, x []float64", "dst x", func(s slot) {
			s.op("VFMADD231PD", s.r(1), s.v(scalarA), s.r(0))
		}),
		elementwise("affine", "dst []float64, a float64, x []float64, b float64", "x", func(s slot) {
			s.op("VFMADD213PD", s.v(scalarB), s.v(scalarA), s.r(0))
		}),
		elementwise("mul", "dst []float64, a float64, x []float64, y []float64", "x y", func(s slot) {
			s.op("VMULPD", s.v(scalarA), s.r(0), s.r(0))
			s.op("VMULPD", s.r(1), s.r(0), s.r(0))
		}),
		elementwise("mulAdd", binary, "dst x y", func(s slot) { s.op("VFMADD231PD", s.r(1), s.r(2), s.r(0)) }),
		elementwise("recip", unary, "x", func(s slot) {
			s.op("VMOVUPD", s.number(1), s.r(1))
			s.op("VDIVPD", s.r(0), s.r(1), s.r(0))
		}),
		function("exp", wideExponential, expStages),
		function("log", wideLogarithm, logStages),
	}
}

// sweep covers CX elements of the inputs, indexed by AX: several vectors at a time,
// then one, then a masked tail. Each slot has the given number of registers.
func sweep(a *asm, inputs []string, together, registers int, body func(s slot, masked bool)) {
	for i, name := range inputs {
		a.op("MOVQ", a.base(name), fmt.Sprint("R", 8+i))
	}
	a.op("XORL", "AX", "AX")
	handle := func(index int, masked bool) {
		s := slot{a, index, index * registers}
		for i := range min(len(inputs), registers) { // the body loads any more
			a.load(a.at(fmt.Sprintf("(R%d)(AX*8)", 8+i), index), s.r(i), masked)
		}
		body(s, masked)
	}
	for _, count := range []int{together, 1} {
		a.whileAtLeast("CX", count*a.lanes, func() {
			a.interleave(count, func(index int) { handle(index, false) })
			a.op("ADDQ", imm(count*a.lanes), "AX")
		})
	}
	a.unlessZero("CX", func() {
		a.setMask("CX", "DX")
		handle(0, true)
	})
}

func elementwise(name, params, inputs string, body func(slot)) kernel {
	return kernel{name: name, params: params, twin: true, emit: func(a *asm) {
		a.op("MOVQ", a.base("dst"), "DI")
		a.op("MOVQ", a.size("dst"), "CX")
		together, registers := 4, 4
		if !a.wide() {
			registers = 3
		}
		for i, scalar := range []string{"a", "b"} {
			if _, ok := a.offsets[scalar]; ok {
				a.op("VBROADCASTSD", a.arg(scalar), a.v(scalarA+i))
				if a.wide() {
					together, registers = 2, 3
				}
			}
		}
		sweep(a, strings.Fields(inputs), together, registers, func(s slot, masked bool) {
			body(s)
			a.store(s.r(0), a.at("(DI)(AX*8)", s.index), masked)
		})
	}}
}

// reduction keeps four running totals, which an element joins by its index alone.
func reduction(name, inputs string, body func(s slot, total string, masked bool)) kernel {
	names := strings.Fields(inputs)
	return kernel{name: name, params: floats(inputs), result: "float64", twin: true, emit: func(a *asm) {
		const totals = 8
		a.op("MOVQ", a.size("x"), "CX")
		for i := range 4 {
			a.zero(a.v(totals + i))
		}
		sweep(a, names, 4, 2, func(s slot, masked bool) { body(s, a.v(totals+s.index), masked) })
		a.op("VADDPD", a.v(totals), a.v(totals+1), a.v(0))
		a.op("VADDPD", a.v(totals+2), a.v(totals+3), a.v(1))
		a.op("VADDPD", a.v(1), a.v(0), a.v(0))
		a.foldHalves(0, 1)
		a.op("VEXTRACTF128", "$1", "Y0", "X1")
		a.op("VADDPD", "X1", "X0", "X0")
		a.op("VUNPCKHPD", "X0", "X0", "X1")
		a.op("VADDSD", "X1", "X0", "X0")
		a.op("VMOVSD", "X0", a.arg("ret"))
	}}
}
