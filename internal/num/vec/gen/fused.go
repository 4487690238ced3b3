package main

import (
	"fmt"
	"slices"
	"strings"
)

// A formula describes a fused kernel: a loop that does several steps to each element, over
// slices of one length. Each method emits an instruction and returns the register of its result.
// It describes the loop's body twice: once to learn when each value is last used, and once to emit.
type formula struct {
	*asm
	pointers map[string]string // the register that points to each slice
	integers map[string]bool   // whether a slice holds int32
	scalars  map[string]string // where each scalar argument's broadcast is kept
	masked   bool

	step     int
	lastUse  map[value]int
	planning bool
	holds    [15]value // Y15 is the mask
}

// A value is the step that computed it, counted from one.
type value int

// fused makes a kernel whose portable twin is nameGo. Its slices hold float64, uint64 or int32.
func fused(name, params string, body func(f *formula)) kernel {
	return kernel{name: name, params: params, twin: true, narrow: true, emit: func(a *asm) {
		f := &formula{asm: a, lastUse: map[value]int{}}
		f.readArguments(params)
		before := a.lines
		f.planning = true
		body(f)
		a.lines, f.planning = before, false
		emit := func(masked bool) {
			f.step, f.masked, f.holds = 0, masked, [15]value{}
			body(f)
		}
		a.op("XORL", "AX", "AX")
		a.whileAtLeast("CX", a.lanes, func() {
			emit(false)
			a.op("ADDQ", imm(a.lanes), "AX")
		})
		a.unlessZero("CX", func() {
			a.setMask("CX", "R14")
			emit(true)
		})
	}}
}

func (f *formula) readArguments(params string) {
	f.pointers, f.integers, f.scalars = map[string]string{}, map[string]bool{}, map[string]string{}
	free := strings.Fields("BX DX SI DI R8 R9 R10 R11")
	for param := range strings.SplitSeq(params, ", ") {
		name, kind, _ := strings.Cut(param, " ")
		if strings.HasPrefix(kind, "[]") {
			if len(f.pointers) == 0 {
				f.op("MOVQ", f.size(name), "CX")
			}
			f.pointers[name], f.integers[name] = free[len(f.pointers)], kind == "[]int32"
			f.op("MOVQ", f.base(name), f.pointers[name])
			continue
		}
		if len(f.scalars) == 0 {
			f.reserve(strings.Count(params, ",") + 1 - strings.Count(params, "[]"))
		}
		f.scalars[name] = f.at("(R12)", len(f.scalars))
		f.op("VBROADCASTSD", f.arg(name), "Y0")
		f.op("VMOVUPD", "Y0", f.scalars[name])
	}
}

// next begins a step. It returns the registers of the inputs, and then one for the result,
// which may be that of an input that is not needed again.
func (f *formula) next(inputs ...value) (value, []string) {
	f.step++
	registers := make([]string, len(inputs), len(inputs)+1)
	for i, input := range inputs {
		if f.planning {
			f.lastUse[input] = f.step
		}
		registers[i] = f.v(max(0, slices.Index(f.holds[:], input)))
	}
	isFree := func(v value) bool { return f.planning || f.lastUse[v] <= f.step }
	free := slices.IndexFunc(f.holds[:], isFree)
	if len(inputs) > 0 && !f.planning && isFree(inputs[len(inputs)-1]) {
		free = slices.Index(f.holds[:], inputs[len(inputs)-1])
	}
	if free < 0 {
		panic("a formula needs more than 15 registers")
	}
	f.holds[free] = value(f.step)
	return value(f.step), append(registers, f.v(free))
}

func (f *formula) address(name string) string {
	if f.integers[name] {
		return fmt.Sprintf("(%s)(AX*4)", f.pointers[name])
	}
	return fmt.Sprintf("(%s)(AX*8)", f.pointers[name])
}

// get reads a scalar argument, or the current element of a slice. An int32 becomes a float64.
func (f *formula) get(name string) value {
	v, r := f.next()
	switch {
	case f.scalars[name] != "":
		f.op("VMOVUPD", f.scalars[name], r[0])
	case !f.integers[name]:
		f.load(f.address(name), r[0], f.masked)
	case !f.masked:
		f.op("VCVTDQ2PD", f.address(name), r[0])
	default:
		f.zero(r[0])
		f.byTailCount(func(lanes int) {
			for i := range lanes {
				f.op("VPINSRD", imm(i), past(f.address(name), 4*i), half(r[0]), half(r[0]))
			}
		})
		f.op("VCVTDQ2PD", half(r[0]), r[0])
	}
	return v
}

// put writes the current element of a slice. For an int32, the value must fit, and is truncated.
func (f *formula) put(name string, v value) {
	_, r := f.next(v)
	if f.integers[name] {
		f.op("VCVTTPD2DQY", r[0], half(r[1]))
		f.putIntegers(half(r[1]), f.address(name))
		return
	}
	if f.masked && r[0] != r[1] { // a masked store may change its register
		f.op("VMOVUPD", r[0], r[1])
		r[0] = r[1]
	}
	f.store(r[0], f.address(name), f.masked)
}

func (f *formula) putIntegers(register, address string) {
	if !f.masked {
		f.op("VMOVUPD", register, address)
		return
	}
	f.byTailCount(func(lanes int) {
		for i := range lanes {
			f.op("VPEXTRD", imm(i), register, past(address, 4*i))
		}
	})
}

func (f *formula) constant(x float64) value {
	v, r := f.next()
	f.op("VMOVUPD", f.number(x), r[0])
	return v
}

// apply emits an instruction, with an immediate operand unless that is empty.
func (f *formula) apply(instruction, immediate string, inputs ...value) value {
	v, r := f.next(inputs...)
	f.op(instruction, append(strings.Fields(immediate), r...)...)
	return v
}

func (f *formula) add(x, y value) value   { return f.apply("VADDPD", "", y, x) }
func (f *formula) sub(x, y value) value   { return f.apply("VSUBPD", "", y, x) }
func (f *formula) mul(x, y value) value   { return f.apply("VMULPD", "", y, x) }
func (f *formula) div(x, y value) value   { return f.apply("VDIVPD", "", y, x) }
func (f *formula) and(x, y value) value   { return f.apply("VANDPD", "", y, x) }
func (f *formula) or(x, y value) value    { return f.apply("VORPD", "", y, x) }
func (f *formula) truncate(x value) value { return f.apply("VROUNDPD", towardZero, x) }
func (f *formula) floor(x value) value    { return f.apply("VROUNDPD", downward, x) }

// greatest is x if x > y, and otherwise y. least is x if x < y, and otherwise y.
func (f *formula) greatest(x, y value) value { return f.apply("VMAXPD", "", y, x) }
func (f *formula) least(x, y value) value    { return f.apply("VMINPD", "", y, x) }

// is compares x with y, and gives all ones or all zeros.
func (f *formula) is(x value, predicate string, y value) value {
	return f.apply("VCMPPD", predicate, y, x)
}

// pick is yes where a comparison held, and otherwise no.
func (f *formula) pick(test, yes, no value) value { return f.apply("VBLENDVPD", "", test, yes, no) }

// mulAdd is x·y + z, rounded once.
func (f *formula) mulAdd(x, y, z value) value {
	_, r := f.next(z)
	if r[0] != r[1] {
		f.op("VMOVUPD", r[0], r[1])
	}
	v, r := f.next(x, y, value(f.step))
	f.op("VFMADD231PD", r[:3]...)
	return v
}

// floats declares the named parameters as slices of float64.
func floats(names string) string {
	return strings.Join(strings.Fields(names), " []float64, ") + " []float64"
}
