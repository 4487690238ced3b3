package main

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

// An asm collects the instructions of one kernel, and hides how AVX2 and AVX-512
// differ. Operands are in Go's order, destination last. A tail's mask lives in
// K1 or Y15, and AVX-512 keeps constants in Z16 and up.
type asm struct {
	lanes     int
	lines     []string
	offsets   map[string]int // of the arguments
	data      *[]uint64      // the file's table of constants
	constants []uint64       // held in registers
	labels    int
}

func assemble(kernels []kernel, suffix string, lanes int) string {
	var b strings.Builder
	b.WriteString(header + "#include \"textflag.h\"\n")
	var data []uint64
	for _, k := range kernels {
		a := &asm{lanes: lanes, offsets: map[string]int{}, data: &data}
		size := 0
		for param := range strings.SplitSeq(k.params, ", ") {
			name, kind, _ := strings.Cut(param, " ")
			a.offsets[name] = size
			if size += 8; kind == "[]float64" {
				size += 16
			}
		}
		if k.result {
			a.offsets["ret"] = size
			size += 8
		}
		k.emit(a)
		a.op("VZEROUPPER")
		a.op("RET")
		fmt.Fprintf(&b, "\n// %s\nTEXT ·%s%s(SB), NOSPLIT, $0-%d\n", k.signature(suffix), k.name, suffix, size)
		for i, bits := range a.constants {
			fmt.Fprintf(&b, "\tVBROADCASTSD %s, Z%d\n", a.table(bits), 16+i)
		}
		b.WriteString(strings.Join(a.lines, "\n") + "\n")
	}
	b.WriteString("\n")
	for i, bits := range data {
		fmt.Fprintf(&b, "DATA table<>+%d(SB)/8, $0x%016x\n", 8*i, bits)
	}
	fmt.Fprintf(&b, "GLOBL table<>(SB), RODATA|NOPTR, $%d\n", 8*len(data))
	return b.String()
}

func (a *asm) wide() bool { return a.lanes == 8 }

func (a *asm) op(name string, operands ...string) {
	a.lines = append(a.lines, strings.TrimRight("\t"+name+" "+strings.Join(operands, ", "), " "))
}

func (a *asm) newLabel(name string) string {
	a.labels++
	return fmt.Sprint(name, a.labels)
}

func (a *asm) label(name string) { a.lines = append(a.lines, name+":") }

func (a *asm) arg(name string) string  { return fmt.Sprintf("%s+%d(FP)", name, a.offsets[name]) }
func (a *asm) base(name string) string { return fmt.Sprintf("%s_base+%d(FP)", name, a.offsets[name]) }
func (a *asm) size(name string) string { return fmt.Sprintf("%s_len+%d(FP)", name, a.offsets[name]+8) }

func imm(n int) string { return fmt.Sprint("$", n) }

// v names vector register i.
func (a *asm) v(i int) string {
	if a.wide() {
		return fmt.Sprint("Z", i)
	}
	return fmt.Sprint("Y", i)
}

// at addresses the vector that lies the given number of vectors past address.
func (a *asm) at(address string, vectors int) string { return fmt.Sprint(8*a.lanes*vectors) + address }

// table returns the address of the given words among the file's constants.
func (a *asm) table(words ...uint64) string {
	start := 0
	for ; start+len(words) <= len(*a.data); start += 4 {
		if slices.Equal((*a.data)[start:start+len(words)], words) {
			return fmt.Sprintf("table<>+%d(SB)", 8*start)
		}
	}
	start = len(*a.data)
	*a.data = append(*a.data, words...)
	*a.data = append(*a.data, make([]uint64, -len(words)&3)...)
	return fmt.Sprintf("table<>+%d(SB)", 8*start)
}

// number returns a first operand that holds x in every lane.
func (a *asm) number(x float64) string { return a.pattern(math.Float64bits(x)) }

func (a *asm) pattern(bits uint64) string {
	if !a.wide() {
		return a.table(bits, bits, bits, bits)
	}
	if !slices.Contains(a.constants, bits) {
		a.constants = append(a.constants, bits)
	}
	return a.v(16 + slices.Index(a.constants, bits))
}

func (a *asm) zero(register string) {
	if a.wide() {
		a.op("VPXORQ", register, register, register)
	} else {
		a.op("VXORPD", register, register, register)
	}
}

// setMask selects the first count lanes, for count up to the width. It uses scratch and changes count.
func (a *asm) setMask(count, scratch string) {
	if a.wide() {
		a.op("XORL", scratch, scratch)
		a.op("BTSQ", count, scratch)
		a.op("DECQ", scratch)
		a.op("KMOVW", scratch, "K1")
		return
	}
	const on = math.MaxUint64
	a.op("LEAQ", a.table(on, on, on, on, 0, 0, 0, 0), scratch)
	a.op("NEGQ", count)
	a.op("VMOVUPD", fmt.Sprintf("32(%s)(%s*8)", scratch, count), "Y15")
}

// load reads a vector; when masked, the other lanes are zero and their memory is not touched.
func (a *asm) load(address, register string, masked bool) {
	switch {
	case !masked:
		a.op("VMOVUPD", address, register)
	case a.wide():
		a.op("VMOVUPD.Z", address, "K1", register)
	default:
		a.op("VMASKMOVPD", address, "Y15", register)
	}
}

func (a *asm) store(register, address string, masked bool) {
	switch {
	case !masked:
		a.op("VMOVUPD", register, address)
	case a.wide():
		a.op("VMOVUPD", register, "K1", address)
	default:
		a.op("VMASKMOVPD", register, "Y15", address)
	}
}

// whileAtLeast repeats body while register left holds step or more, taking step from it each time.
func (a *asm) whileAtLeast(left string, step int, body func()) {
	loop, done := a.newLabel("loop"), a.newLabel("done")
	a.op("SUBQ", imm(step), left)
	a.op("JLT", done)
	a.label(loop)
	body()
	a.op("SUBQ", imm(step), left)
	a.op("JGE", loop)
	a.label(done)
	a.op("ADDQ", imm(step), left)
}

// unlessZero runs body if the register is not zero.
func (a *asm) unlessZero(register string, body func()) {
	skip := a.newLabel("skip")
	a.op("TESTQ", register, register)
	a.op("JEQ", skip)
	body()
	a.label(skip)
}

// interleave emits count copies of body an instruction at a time, so that their
// chains of dependent instructions overlap.
func (a *asm) interleave(count int, body func(copy int)) {
	before := a.lines
	copies := make([][]string, count)
	for c := range copies {
		a.lines = nil
		body(c)
		copies[c] = a.lines
	}
	a.lines = before
	for i := range copies[0] {
		for _, lines := range copies {
			a.lines = append(a.lines, lines[i])
		}
	}
}

// foldHalves adds the upper half of a 512-bit register i to its lower half.
func (a *asm) foldHalves(i, scratch int) {
	if a.wide() {
		low, high := fmt.Sprint("Y", i), fmt.Sprint("Y", scratch)
		a.op("VEXTRACTF64X4", "$1", a.v(i), high)
		a.op("VADDPD", high, low, low)
	}
}
