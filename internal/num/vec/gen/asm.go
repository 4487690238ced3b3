package main

import (
	"fmt"
	"math"
	"slices"
	"strconv"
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
	frame     int // bytes of stack
}

func assemble(kernels []kernel, suffix string, lanes int) string {
	var b strings.Builder
	b.WriteString(header + "#include \"textflag.h\"\n")
	var data []uint64
	for _, k := range kernels {
		if k.narrow && lanes > 4 {
			continue
		}
		a := &asm{lanes: lanes, offsets: map[string]int{}, data: &data}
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
		flags := "NOSPLIT"
		if a.frame > 0 {
			flags = "0"
		}
		fmt.Fprintf(&b, "\n// %s\nTEXT ·%s%s(SB), %s, $%d-%d\n", k.signature(suffix), k.name, suffix, flags, a.frame, size)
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

// Predicates of VCMPPD.
const equal, less, atLeast, greater = "$0", "$17", "$29", "$30"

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

// tailCount holds the number of lanes that the mask selects.
const tailCount = "R13"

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
	a.op("MOVQ", count, tailCount)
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

// store writes a vector; when masked, it writes one lane or more, and may change the register.
func (a *asm) store(register, address string, masked bool) {
	switch {
	case !masked:
		a.op("VMOVUPD", register, address)
	case a.wide():
		a.op("VMOVUPD", register, "K1", address)
	default:
		// These branches cost less than a masked store, which AMD's processors take slowly.
		a.byTailCount(func(lanes int) { a.storeLanes(register, address, lanes) })
	}
}

// byTailCount runs body for the number of lanes, from one to four, that the mask selects.
func (a *asm) byTailCount(body func(lanes int)) {
	end := a.newLabel("end")
	for lanes := 4; lanes > 1; lanes-- {
		fewer := a.newLabel("fewer")
		a.op("CMPQ", tailCount, imm(lanes))
		a.op("JLT", fewer)
		body(lanes)
		a.op("JMP", end)
		a.label(fewer)
	}
	body(1)
	a.label(end)
}

// half names the lower two lanes of a register.
func half(register string) string { return "X" + register[1:] }

// past returns the address that lies the given bytes after another.
func past(address string, bytes int) string {
	offset, rest, _ := strings.Cut(address, "(")
	before, _ := strconv.Atoi(offset) // none is zero
	return fmt.Sprint(before+bytes, "(", rest)
}

// storeLanes writes the first lanes of four, and may change the register.
func (a *asm) storeLanes(register, address string, lanes int) {
	switch lanes {
	case 1:
		a.op("VMOVSD", half(register), address)
	case 2:
		a.op("VMOVUPD", half(register), address)
	case 3:
		a.op("VMOVUPD", half(register), address)
		a.op("VEXTRACTF128", "$1", register, half(register))
		a.op("VMOVSD", half(register), past(address, 16))
	default:
		a.op("VMOVUPD", register, address)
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

// loadLanes reads the first lanes of four, and clears the others. It may use scratch.
func (a *asm) loadLanes(address, register, scratch string, lanes int) {
	switch lanes {
	case 1:
		a.op("VMOVSD", address, half(register))
	case 2:
		a.op("VMOVUPD", address, half(register))
	case 3:
		a.op("VMOVUPD", address, half(register))
		a.op("VMOVSD", past(address, 16), half(scratch))
		a.op("VINSERTF128", "$1", half(scratch), register, register)
	default:
		a.op("VMOVUPD", address, register)
	}
}

// broadcast loads one number into every lane of a register, and returns the name to read it by.
func (a *asm) broadcast(address, register string) string {
	a.op("VBROADCASTSD", address, register)
	return register
}
