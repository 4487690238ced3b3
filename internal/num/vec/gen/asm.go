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
	neon      bool // whether the lines will be translated
	lines     []string
	offsets   map[string]int // of the arguments
	data      *[]uint64      // the file's table of constants
	constants []uint64       // held in registers
	labels    int
	frame     int // bytes of stack
}

func assemble(kernels []kernel, set instructionSet) string {
	lanes := 4
	if set == avx512 {
		lanes = 8
	}
	var b strings.Builder
	b.WriteString(header + "#include \"textflag.h\"\n")
	var data []uint64
	for _, k := range kernels {
		if k.narrow && lanes > 4 {
			continue
		}
		a := &asm{lanes: lanes, neon: set == neon, offsets: map[string]int{}, data: &data}
		size := 0
		for param := range strings.SplitSeq(k.params, ", ") {
			name, kind, _ := strings.Cut(param, " ")
			a.offsets[name] = size
			if size += 8; strings.HasPrefix(kind, "[]") {
				size += 16
			}
		}
		if k.result != "" {
			a.offsets["ret"] = size
			size += 8
		}
		k.emit(a)
		a.op("VZEROUPPER")
		a.op("RET")
		if a.neon {
			a.lines = translate(a.lines)
		}
		flags := "NOSPLIT"
		if a.frame > 0 {
			flags = "0"
		}
		fmt.Fprintf(&b, "\n// %s\nTEXT ·%s%s(SB), %s, $%d-%d\n", k.signature(set), k.name, set, flags, a.frame, size)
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
	a.lines = append(a.lines, instruction(name, operands...))
}

func instruction(name string, operands ...string) string {
	return strings.TrimRight("\t"+name+" "+strings.Join(operands, ", "), " ")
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

// Predicates of VCMPPD.
const equal, less, atLeast, greater = "$0", "$17", "$29", "$30"

// Modes of VROUNDPD.
const downward, towardZero = "$1", "$3"

// reserve points R12 at stack space for the given number of vectors, aligned to a cache line.
func (a *asm) reserve(vectors int) {
	a.frame = 8*a.lanes*vectors + 64
	a.op("LEAQ", fmt.Sprintf("space-%d(SP)", a.frame), "R12")
	a.op("ADDQ", "$63", "R12")
	a.op("ANDQ", "$-64", "R12")
}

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

// either runs body with whether the register is other than zero.
func (a *asm) either(register string, body func(set bool)) {
	zero, end := a.newLabel("zero"), a.newLabel("end")
	a.op("TESTQ", register, register)
	a.op("JEQ", zero)
	body(true)
	a.op("JMP", end)
	a.label(zero)
	body(false)
	a.label(end)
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
