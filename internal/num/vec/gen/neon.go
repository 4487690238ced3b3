package main

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// A translator says a kernel's AVX2 instructions in arm64's. NEON's 32 registers of two lanes
// hold AVX2's 16 of four, so the two do the same arithmetic in the same order, and give the same bits.
// This file has the integer instructions and the addresses, and neon_vector.go the rest.
//
// It leaves alone R18, which is Apple's, and R16, R17 and R26 to R30, which are the linker's and Go's.
type translator struct {
	lines     []string
	usesTable bool
	// sums holds the base and index whose sum is in each of sumRegisters, if one is.
	sums    [len(sumRegisters)]address
	nextSum int
	// flagsAgree says that the last instruction left the flags as it would on x86.
	flagsAgree bool
}

const (
	tableRegister = "R6"
	tableCentre   = 1024 // where it points: the offset of a load of a pair is within ±1024
	spareInteger  = "R7"
)

// NEON cannot add both an index and an offset to a base, so these hold bases plus indices.
var sumRegisters = [...]string{"R19", "R20", "R21", "R22", "R23", "R24", "R25"}

func translate(lines []string) []string {
	t := &translator{}
	for _, line := range lines {
		if strings.HasSuffix(line, ":") {
			t.lines, t.flagsAgree = append(t.lines, line), false
			clear(t.sums[:])
			continue
		}
		name, list, _ := strings.Cut(strings.TrimSpace(line), " ")
		operands := strings.Split(list, ", ")
		switch name[0] {
		case 'J':
			t.jump(name, list)
			continue
		case 'V':
			t.vector(name, operands)
		default:
			t.integer(name, operands)
		}
		t.flagsAgree = slices.Contains([]string{"SUBQ", "DECQ", "CMPQ", "TESTQ", "VTESTPD"}, name)
	}
	if t.usesTable {
		return slices.Insert(t.lines, 0, fmt.Sprintf("\tMOVD $table<>+%d(SB), %s", tableCentre, tableRegister))
	}
	return t.lines
}

func (t *translator) op(name string, operands ...string) {
	t.lines = append(t.lines, instruction(name, operands...))
}

func (t *translator) jump(name, label string) {
	branch := map[string]string{"JMP": "B", "JEQ": "BEQ", "JNE": "BNE", "JLT": "BLT", "JGE": "BGE", "JHI": "BHI"}[name]
	if branch == "" || name != "JMP" && !t.flagsAgree {
		panic("no NEON form of " + name + " " + label)
	}
	t.op(branch, label)
}

// general renames a general register. R8 to R15 keep their names, and other operands are left as they are.
func general(operand string) string {
	if i := slices.Index([]string{"AX", "BX", "CX", "DX", "SI", "DI"}, operand); i >= 0 {
		return fmt.Sprint("R", i)
	}
	return operand
}

func (t *translator) integer(name string, operands []string) {
	from, to := general(operands[0]), general(operands[len(operands)-1])
	switch name {
	case "RET":
		t.op(name)
		return
	case "CMPQ":
		t.op("CMP", to, from)
		return
	case "TESTQ":
		t.op("TST", from, to)
		return
	case "MOVQ", "ADDQ", "SUBQ", "ANDQ", "SHLQ", "IMULQ":
		names := map[string]string{"MOVQ": "MOVD", "ADDQ": "ADD", "SUBQ": "SUBS", "ANDQ": "AND", "SHLQ": "LSL", "IMULQ": "MUL"}
		t.op(names[name], from, to)
	case "MOVLQSX":
		t.op("MOVW", t.memory(from), to)
	case "XORL":
		t.op("EOR", from, to)
	case "INCQ":
		t.op("ADD", "$1", to)
	case "DECQ":
		t.op("SUBS", "$1", to)
	case "CMOVQLT":
		t.op("CSEL", "LT", from, to, to)
	case "LEAQ":
		if strings.HasSuffix(from, "(SP)") {
			t.op("MOVD", "$"+from, to)
		} else {
			t.addIndex(parseAddress(from), to)
		}
	default:
		panic("no NEON form of " + name)
	}
	for i, sum := range t.sums {
		if sum.base == to || sum.index == to {
			t.sums[i] = address{}
		}
	}
}

// An address is offset + base + index·scale.
type address struct {
	base, index   string
	offset, scale int
}

var addressForm = regexp.MustCompile(`^(table<>\+)?(\d*)\((\w+)\)(?:\((\w+)\*(\d)\))?$`)

func parseAddress(operand string) address {
	m := addressForm.FindStringSubmatch(operand)
	if m == nil {
		panic("no NEON form of the address " + operand)
	}
	at := address{base: general(m[3]), index: general(m[4])}
	at.offset, _ = strconv.Atoi(m[2]) // none is zero
	at.scale, _ = strconv.Atoi(m[5])
	if m[1] != "" {
		at.base, at.offset = tableRegister, at.offset-tableCentre
	}
	return at
}

func (t *translator) addIndex(at address, register string) {
	if at.offset != 0 {
		panic("no NEON form of LEAQ with an offset")
	}
	t.op("ADD", at.index+map[int]string{2: "<<1", 4: "<<2", 8: "<<3"}[at.scale], at.base, register)
}

// locate returns an operand's address as a register and an offset.
func (t *translator) locate(operand string) (string, int) {
	at := parseAddress(operand)
	t.usesTable = t.usesTable || at.base == tableRegister
	if at.index == "" {
		return at.base, at.offset
	}
	sum := address{base: at.base, index: at.index, scale: at.scale}
	i := slices.Index(t.sums[:], sum)
	if i < 0 {
		i, t.nextSum = t.nextSum, (t.nextSum+1)%len(t.sums)
		t.sums[i] = sum
		t.addIndex(sum, sumRegisters[i])
	}
	return sumRegisters[i], at.offset
}

// memory returns an address in a form that loads and stores take.
func (t *translator) memory(operand string) string {
	if strings.HasSuffix(operand, "(FP)") {
		return operand
	}
	base, offset := t.locate(operand)
	return fmt.Sprintf("%d(%s)", offset, base)
}
