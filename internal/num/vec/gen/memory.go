package main

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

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
	a.op("MOVQ", count, tailCount)
	if a.neon {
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
	case a.neon:
		a.byTailCount(func(lanes int) { a.loadLanes(address, register, "Y15", lanes) })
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

// loadLanes reads the first lanes of four, and clears the others. It may use scratch.
func (a *asm) loadLanes(address, register, scratch string, lanes int) {
	if a.neon && lanes < 3 { // on x86, writing the lower half clears the upper
		a.zero("H" + register[1:])
	}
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
	if a.neon { // one half serves for both
		a.op("VBROADCASTSD", address, half(register))
		return "B" + register[1:]
	}
	a.op("VBROADCASTSD", address, register)
	return register
}
