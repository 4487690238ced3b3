package main

import (
	"fmt"
	"strconv"
	"strings"
)

// spare is the first of the two NEON registers that stand for Y15. NEON needs no mask, so they hold
// operands from memory and the results of comparisons. Code that keeps data in Y15 must have neither.
const spare = 30

// halves returns the NEON registers of an operand. Y3 is 6 and 7, of which X3 is the first and
// H3 the second. B3 is the first twice, for a number that is the same in every lane.
func halves(register string) []int {
	i, err := strconv.Atoi(register[1:])
	both, known := map[byte][]int{'Y': {2 * i, 2*i + 1}, 'X': {2 * i}, 'H': {2*i + 1}, 'B': {2 * i, 2 * i}}[register[0]]
	if err != nil || !known {
		panic("no NEON form of the register " + register)
	}
	return both
}

func inMemory(operand string) bool { return strings.HasSuffix(operand, ")") }

func doubles(i int) string { return fmt.Sprintf("V%d.D2", i) }
func bytes(i int) string   { return fmt.Sprintf("V%d.B16", i) }
func float(i int) string   { return fmt.Sprint("F", i) }

// encodings has the instructions that Go's assembler lacks, in Arm's syntax and with every register zero.
var encodings = map[string]struct {
	word     uint32
	operands string
}{
	"fadd":   {0x4e60d400, "v%d.2d, v%d.2d, v%d.2d"},
	"faddp":  {0x6e60d400, "v%d.2d, v%d.2d, v%d.2d"},
	"fsub":   {0x4ee0d400, "v%d.2d, v%d.2d, v%d.2d"},
	"fmul":   {0x6e60dc00, "v%d.2d, v%d.2d, v%d.2d"},
	"fdiv":   {0x6e60fc00, "v%d.2d, v%d.2d, v%d.2d"},
	"fcmeq":  {0x4e60e400, "v%d.2d, v%d.2d, v%d.2d"},
	"fcmge":  {0x6e60e400, "v%d.2d, v%d.2d, v%d.2d"},
	"fcmgt":  {0x6ee0e400, "v%d.2d, v%d.2d, v%d.2d"},
	"cmgt":   {0x4ee03400, "v%d.2d, v%d.2d, v%d.2d"},
	"smax":   {0x4ea06400, "v%d.4s, v%d.4s, v%d.4s"},
	"frintz": {0x4ee19800, "v%d.2d, v%d.2d"},
	"frintm": {0x4e619800, "v%d.2d, v%d.2d"},
	"fcvtzs": {0x4ee1b800, "v%d.2d, v%d.2d"},
	"scvtf":  {0x4e61d800, "v%d.2d, v%d.2d"},
	"sxtl":   {0x0f20a400, "v%d.2d, v%d.2s"},
	"sxtl2":  {0x4f20a400, "v%d.2d, v%d.4s"},
}

// encode emits an instruction as a word. Its registers are in Arm's order, destination first.
func (t *translator) encode(name string, registers ...int) {
	e := encodings[name]
	var numbers []any
	for i, r := range registers {
		e.word |= uint32(r) << []int{0, 5, 16}[i] //nolint:gosec // A register's number is under 32.
		numbers = append(numbers, r)
	}
	t.op("WORD", fmt.Sprintf("$0x%08x // %s %s", e.word, name, fmt.Sprintf(e.operands, numbers...)))
}

// The instructions that have one counterpart, by how that is written.
var (
	encoded = map[string]string{
		"VADDPD": "fadd", "VADDSD": "fadd", "VSUBPD": "fsub", "VMULPD": "fmul", "VDIVPD": "fdiv",
		"VHADDPD": "faddp", "VPCMPGTQ": "cmgt", "VPMAXSD": "smax",
	}
	onDoubles = map[string]string{
		"VFMADD231PD": "VFMLA", "VFNMADD231PD": "VFMLS", "VPADDQ": "VADD", "VPSUBQ": "VSUB",
		"VUNPCKLPD": "VZIP1", "VUNPCKHPD": "VZIP2",
	}
	onBytes = map[string]string{"VANDPD": "VAND", "VORPD": "VORR"}
)

func (t *translator) vector(name string, operands []string) {
	var immediate string
	if strings.HasPrefix(operands[0], "$") {
		immediate, operands = operands[0], operands[1:]
	}
	from, to := operands[0], operands[len(operands)-1]
	switch name {
	case "VZEROUPPER":
	case "VMOVUPD":
		t.move(from, to)
	case "VMOVSD":
		if inMemory(from) {
			t.op("FMOVD", t.memory(from), float(halves(to)[0]))
		} else {
			t.op("FMOVD", float(halves(from)[0]), t.memory(to))
		}
	case "VEXTRACTF128":
		t.move("H"+from[1:], to)
	case "VINSERTF128":
		t.move(half(operands[1]), half(to))
		t.move(from, "H"+to[1:])
	case "VBROADCASTSD":
		t.broadcast(from, halves(to))
	case "VPINSRD", "VPEXTRD", "VCVTDQ2PD", "VCVTTPD2DQY":
		t.onInt32(name, immediate, from, to)
	case "VTESTPD": // of a register with itself: whether any lane has its sign bit set
		both := halves(to)
		t.op("VORR", bytes(both[0]), bytes(both[1]), bytes(spare))
		t.op("VZIP2", doubles(spare), doubles(spare), doubles(spare+1))
		t.op("VORR", bytes(spare+1), bytes(spare), bytes(spare))
		t.op("FMOVD", float(spare), spareInteger)
		t.op("TST", "$(1<<63)", spareInteger)
	default:
		t.onEachHalf(name, immediate, operands)
	}
}

// onInt32 translates the instructions that move int32 and convert them.
func (t *translator) onInt32(name, immediate, from, to string) {
	element := func(register string) string { return fmt.Sprintf("V%d.S[%s]", halves(register)[0], immediate[1:]) }
	switch name {
	case "VPINSRD":
		t.op("MOVWU", t.memory(from), spareInteger)
		t.op("VMOV", spareInteger, element(to))
	case "VPEXTRD":
		t.op("VMOV", element(from), spareInteger)
		t.op("MOVW", spareInteger, t.memory(to))
	case "VCVTDQ2PD":
		both := halves(to)
		t.move(from, half(to))
		t.encode("sxtl2", both[1], both[0])
		t.encode("sxtl", both[0], both[0])
		t.encode("scvtf", both[0], both[0])
		t.encode("scvtf", both[1], both[1])
	case "VCVTTPD2DQY":
		for h, source := range halves(from) {
			t.encode("fcvtzs", spare+h, source)
		}
		t.op("VUZP1", fmt.Sprintf("V%d.S4, V%d.S4, V%d.S4", spare+1, spare, halves(to)[0]))
	}
}

// move copies one half or both, between registers or to or from memory.
func (t *translator) move(from, to string) {
	pair := func(both []int) string { return fmt.Sprintf("(F%d, F%d)", both[0], both[1]) }
	switch {
	case inMemory(from) && len(halves(to)) == 1:
		t.op("FMOVQ", t.memory(from), float(halves(to)[0]))
	case inMemory(from):
		t.op("FLDPQ", t.memory(from), pair(halves(to)))
	case inMemory(to) && len(halves(from)) == 1:
		t.op("FMOVQ", float(halves(from)[0]), t.memory(to))
	case inMemory(to):
		t.op("FSTPQ", pair(halves(from)), t.memory(to))
	default:
		for i, d := range halves(to) {
			t.copy(halves(from)[i], d)
		}
	}
}

func (t *translator) copy(from, to int) {
	if from != to {
		t.op("VMOV", bytes(from), bytes(to))
	}
}

func (t *translator) broadcast(from string, to []int) {
	if strings.HasSuffix(from, "(FP)") {
		t.op("FMOVD", from, float(to[0]))
		t.op("VDUP", fmt.Sprintf("V%d.D[0]", to[0]), doubles(to[0]))
	} else {
		base, offset := t.locate(from)
		if offset != 0 {
			t.op("ADD", imm(offset), base, spareInteger)
			base = spareInteger
		}
		t.op("VLD1R", "("+base+")", "["+doubles(to[0])+"]")
	}
	t.copy(to[0], to[len(to)-1])
}

// onEachHalf translates an instruction whose halves do not mix.
func (t *translator) onEachHalf(name, immediate string, operands []string) {
	for i, operand := range operands {
		if !inMemory(operand) {
			continue
		}
		if name == "VMAXPD" || name == "VMINPD" {
			panic("no NEON form of " + name + " from memory")
		}
		operands[i] = "Y15"
		t.move(operand, operands[i])
	}
	for h := range halves(operands[len(operands)-1]) {
		registers := make([]int, len(operands))
		for i, operand := range operands {
			registers[i] = halves(operand)[h]
		}
		t.onHalf(name, immediate, registers, spare+h)
	}
}

// onHalf takes its registers in Go's order: for three, it computes d = x op y from y, x and d.
func (t *translator) onHalf(name, immediate string, registers []int, scratch int) {
	y, x, d := registers[0], registers[1], registers[len(registers)-1]
	switch {
	case encoded[name] != "":
		t.encode(encoded[name], d, x, y)
	case onDoubles[name] != "":
		t.op(onDoubles[name], doubles(y), doubles(x), doubles(d))
	case onBytes[name] != "":
		t.op(onBytes[name], bytes(y), bytes(x), bytes(d))
	case name == "VXORPD" && x == y:
		t.op("VMOVI", "$0", bytes(d))
	case name == "VPSLLQ":
		t.op("VSHL", immediate, doubles(y), doubles(d))
	case name == "VPSRLQ":
		t.op("VUSHR", immediate, doubles(y), doubles(d))
	case name == "VROUNDPD" && immediate == towardZero:
		t.encode("frintz", d, y)
	case name == "VROUNDPD" && immediate == downward:
		t.encode("frintm", d, y)
	case name == "VFMADD213PD": // d = d·x + y
		t.copy(y, scratch)
		t.op("VFMLA", doubles(d), doubles(x), doubles(scratch))
		t.copy(scratch, d)
	case name == "VCMPPD":
		t.compare(immediate, x, y, d)
	case name == "VBLENDVPD":
		t.pick(registers[0], registers[1], registers[2], d)
	case name == "VMAXPD": // NEON's own maximum and minimum treat NaN and zeros differently
		t.compare(greater, x, y, scratch)
		t.pick(scratch, x, y, d)
	case name == "VMINPD":
		t.compare(less, x, y, scratch)
		t.pick(scratch, x, y, d)
	default:
		panic("no NEON form of " + name)
	}
}

func (t *translator) compare(predicate string, x, y, d int) {
	switch predicate {
	case equal:
		t.encode("fcmeq", d, x, y)
	case atLeast:
		t.encode("fcmge", d, x, y)
	case greater:
		t.encode("fcmgt", d, x, y)
	case less:
		t.encode("fcmgt", d, y, x)
	default:
		panic("no NEON form of the predicate " + predicate)
	}
}

// pick sets d to yes where test is all ones, and to no where it is all zeros.
func (t *translator) pick(test, yes, no, d int) {
	switch d {
	case no:
		t.op("VBIT", bytes(test), bytes(yes), bytes(d))
	case yes:
		t.op("VBIF", bytes(test), bytes(no), bytes(d))
	default:
		t.copy(test, d)
		t.op("VBSL", bytes(no), bytes(yes), bytes(d))
	}
}
