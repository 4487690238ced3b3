package main

import (
	"math"
	"slices"
)

// ln 2 in two parts. The first is short enough that its product with any exponent is exact.
const (
	ln2High = 0x1.62e42feep-1
	ln2Low  = math.Ln2 - ln2High
)

// The polynomials, from the constant term up. Remez's algorithm chose them for the least
// relative error in the function's result: 3.6e-18 for exp, and 1.2e-18 for log.
var (
	expSeries = []float64{
		1, 1, 0x1.000000000000ap-1, 0x1.55555555554fap-3, 0x1.555555555087cp-5, 0x1.1111111127beap-7,
		0x1.6c16c1842a129p-10, 0x1.a01a012a560b1p-13, 0x1.a0199a0c62ca0p-16, 0x1.71df2555d264fp-19,
		0x1.28ad72d163c97p-22, 0x1.ad7f6979767f6p-26,
	}
	logSeries = []float64{
		0x1.5555555555592p-1, 0x1.999999997fd77p-2, 0x1.24924941f4fdbp-2, 0x1.c71c52060687ep-3,
		0x1.74663fa26420ep-3, 0x1.39a1a6f1d82c2p-3, 0x1.2f0634b62b23ep-3,
	}
)

// A batch is the vectors that a function works on together. A polynomial is a long chain of
// dependent steps, so the multipliers are busy only with many chains at once. To fit them,
// each vector has just two registers, and keeps its other values on the stack.
type batch struct {
	*asm
	size int
}

const (
	largestBatch = 7
	shared       = "Y14" // the one register that is left
	keptValues   = 5
)

// A member is one vector of a batch. Its argument arrives in x, and its result leaves in y.
type member struct {
	x, y string
	kept [keptValues]string
}

func (b batch) each(do func(v member)) {
	for i := range b.size {
		v := member{x: b.v(2 * i), y: b.v(2*i + 1)}
		for j := range v.kept {
			v.kept[j] = b.at("(R12)", j*largestBatch+i)
		}
		do(v)
	}
}

// with loads a constant once for the whole batch.
func (b batch) with(constant string, do func(v member, constant string)) {
	b.op("VMOVUPD", constant, shared)
	b.each(func(v member) { do(v, shared) })
}

// polynomial sets y to the polynomial's value at x, by Horner's rule.
func (b batch) polynomial(coefficients []float64) {
	if b.neon {
		b.polynomialInPairs(coefficients)
		return
	}
	last := len(coefficients) - 1
	b.each(func(v member) { b.op("VMOVUPD", b.number(coefficients[last]), v.y) })
	for _, c := range slices.Backward(coefficients[:last]) {
		b.with(b.number(c), func(v member, c string) { b.op("VFMADD213PD", c, v.x, v.y) })
	}
}

// polynomialInPairs takes the same steps where a multiplication can only add to its destination.
// Each loads a coefficient there, so the sum passes to the shared register and back.
func (b batch) polynomialInPairs(coefficients []float64) {
	step := func(k int, x, sum, into string) {
		b.op("VMOVUPD", b.number(coefficients[k]), into)
		b.op("VFMADD231PD", x, sum, into)
	}
	k := len(coefficients) - 1
	if k%2 == 1 {
		b.with(b.number(coefficients[k]), func(v member, c string) { step(k-1, v.x, c, v.y) })
		k--
	} else {
		b.each(func(v member) { b.op("VMOVUPD", b.number(coefficients[k]), v.y) })
	}
	for ; k > 0; k -= 2 {
		b.each(func(v member) {
			step(k-1, v.x, v.y, shared)
			step(k-2, v.x, shared, v.y)
		})
	}
}

// jumpIfAnyExceeds compares the upper halves of each y with that of limit, as signed integers.
func (b batch) jumpIfAnyExceeds(limit uint64, label string) {
	top := b.v(1)
	for i := 1; i < b.size; i++ {
		b.op("VPMAXSD", b.v(2*i+1), top, top)
	}
	b.op("VPCMPGTQ", b.pattern(limit|math.MaxUint32), top, top)
	b.op("VTESTPD", top, top)
	b.op("JNE", label)
}

// stages describes a function. Most batches hold only ordinary arguments, and skip the
// steps that the others need. An ordinary argument gives the same bits either way.
type stages struct {
	jumpIfUnusual func(b batch, label string)
	compute       func(b batch, unusual bool)
}

var (
	expStages = stages{jumpIfExpIsExtreme, exponential}
	logStages = stages{jumpUnlessPositiveAndNormal, logarithm}
)

func function(name string, wide func(slot), narrow stages) kernel {
	k := elementwise(name, "dst []float64, x []float64", "x", wide)
	emitWide := k.emit
	k.emit = func(a *asm) {
		if a.wide() {
			emitWide(a)
		} else {
			narrow.emit(a)
		}
	}
	return k
}

func (s stages) emit(a *asm) {
	a.op("MOVQ", a.base("dst"), "DI")
	a.op("MOVQ", a.base("x"), "SI")
	a.op("MOVQ", a.size("dst"), "CX")
	a.reserve(keptValues * largestBatch)
	for _, size := range []int{largestBatch, 4, 2, 1} {
		b := batch{a, size}
		a.whileAtLeast("CX", size*a.lanes, func() {
			unusual, done := a.newLabel("unusual"), a.newLabel("done")
			for i := range size {
				a.load(a.at("(SI)", i), a.v(2*i), false)
			}
			s.jumpIfUnusual(b, unusual)
			s.compute(b, false)
			a.op("JMP", done)
			a.label(unusual)
			s.compute(b, true)
			a.label(done)
			for i := range size {
				a.store(a.v(2*i+1), a.at("(DI)", i), false)
			}
			a.op("ADDQ", imm(8*size*a.lanes), "SI")
			a.op("ADDQ", imm(8*size*a.lanes), "DI")
		})
	}
	a.unlessZero("CX", func() {
		a.setMask("CX", "DX")
		a.load("(SI)", a.v(0), true)
		s.compute(batch{a, 1}, true)
		a.store(a.v(1), "(DI)", true)
	})
}

func jumpIfExpIsExtreme(b batch, label string) {
	b.with(b.pattern(math.MaxInt64), func(v member, magnitude string) { b.op("VANDPD", magnitude, v.x, v.y) })
	b.jumpIfAnyExceeds(math.Float64bits(708), label)
}

// exponential writes x = n·ln 2 + r with n whole, takes exp(r) from a polynomial, and scales it by 2ⁿ.
func exponential(b batch, unusual bool) {
	const shift = 0x1.8p52 // adding it rounds a number, and leaves it as an integer in the low bits
	const shifted = 0      // where n + shift is kept
	if unusual {
		// Clamp to where the result is already 0 or +Inf, in the order that keeps a NaN.
		b.with(b.number(-746), func(v member, c string) { b.op("VMAXPD", v.x, c, v.y) })
		b.with(b.number(710), func(v member, c string) { b.op("VMINPD", v.y, c, v.x) })
	}
	b.with(b.number(math.Log2E), func(v member, c string) {
		b.op("VMOVUPD", b.number(shift), v.y)
		b.op("VFMADD231PD", c, v.x, v.y)
	})
	b.with(b.number(shift), func(v member, c string) {
		b.op("VMOVUPD", v.y, v.kept[shifted])
		b.op("VSUBPD", c, v.y, v.y)
	})
	for _, part := range []float64{ln2High, ln2Low} {
		b.with(b.number(part), func(v member, c string) { b.op("VFNMADD231PD", c, v.y, v.x) })
	}
	b.polynomial(expSeries)
	b.each(func(v member) {
		b.op("VMOVUPD", v.kept[shifted], v.x)
		if !unusual { // add n to the exponent
			b.op("VPSLLQ", "$52", v.x, v.x)
			b.op("VPADDQ", v.x, v.y, v.y)
			return
		}
		// Scale in two halves, since 2ⁿ itself may overflow or be subnormal.
		const bias = 1023
		first, second := shared, v.x
		b.op("VSUBPD", b.number(shift), v.x, v.x)
		b.op("VMOVUPD", b.number(shift+bias), first)
		b.op("VFMADD231PD", b.number(0.5), v.x, first)
		b.op("VADDPD", b.number(shift+2*bias), v.x, second)
		b.op("VPSUBQ", first, second, second)
		for _, power := range []string{first, second} {
			b.op("VPSLLQ", "$52", power, power)
			b.op("VMULPD", power, v.y, v.y)
		}
	})
}

func jumpUnlessPositiveAndNormal(b batch, label string) {
	// The sum wraps around, so that the positive normal numbers become the lowest integers.
	const offset, infinity = 1<<63 - 1<<52, 0x7ff << 52
	b.with(b.pattern(offset), func(v member, c string) { b.op("VPADDQ", c, v.x, v.y) })
	b.jumpIfAnyExceeds(infinity+offset-1, label)
}

// Where the logarithm keeps its values.
const keptE, keptF, keptT, keptArgument, keptBias = 0, 1, 2, 3, 4

// logarithm writes x = 2ᵉ·(1 + f) with 1 + f between √½ and √2. With t = f/(2 + f),
// log(1 + f) = 2·atanh(t) = f − t·(f − R), where R is about 2t²/3 + 2t⁴/5 + ...
func logarithm(b batch, unusual bool) {
	split(b, unusual)
	b.with(b.number(1), func(v member, one string) {
		b.op("VADDPD", one, v.x, v.y)
		b.op("VSUBPD", one, v.x, v.x)
		b.op("VMOVUPD", v.x, v.kept[keptF])
		b.op("VDIVPD", v.y, v.x, v.y)
	})
	b.each(func(v member) {
		b.op("VMOVUPD", v.y, v.kept[keptT])
		b.op("VMULPD", v.y, v.y, v.x)
	})
	b.polynomial(logSeries)
	b.each(func(v member) {
		b.op("VMOVUPD", v.kept[keptF], shared)
		b.op("VFNMADD231PD", v.x, v.y, shared)
		b.op("VMOVUPD", v.kept[keptF], v.y)
		b.op("VFNMADD231PD", v.kept[keptT], shared, v.y)
	})
	b.with(b.number(math.Ln2), func(v member, c string) { b.op("VFMADD231PD", v.kept[keptE], c, v.y) })
	if unusual {
		b.each(func(v member) { patchSpecialCases(b, v) })
	}
}

// split works on the bits of x to leave 1 + f there, and keeps e.
func split(b batch, unusual bool) {
	const bias = 0x1p52 + 1023 // of an exponent that is placed in the low bits of 2⁵²
	if unusual {
		b.each(func(v member) { // scale subnormal numbers up
			tiny := shared
			b.op("VMOVUPD", v.x, v.kept[keptArgument])
			b.op("VCMPPD", less, b.number(0x1p-1022), v.x, tiny)
			b.op("VMULPD", b.number(0x1p54), v.x, v.y)
			b.op("VBLENDVPD", tiny, v.y, v.x, v.x)
			b.op("VANDPD", b.number(54), tiny, v.y)
			b.op("VADDPD", b.number(bias), v.y, v.y)
			b.op("VMOVUPD", v.y, v.kept[keptBias])
		})
	}
	root := math.Float64bits(math.Sqrt2 / 2)
	b.with(b.pattern(math.Float64bits(1)-root), func(v member, c string) {
		b.op("VPADDQ", c, v.x, v.x)
		b.op("VPSRLQ", "$52", v.x, v.y)
	})
	b.with(b.pattern(1<<52-1), func(v member, c string) { b.op("VANDPD", c, v.x, v.x) })
	b.with(b.pattern(root), func(v member, c string) { b.op("VPADDQ", c, v.x, v.x) })
	b.with(b.number(0x1p52), func(v member, c string) { b.op("VORPD", c, v.y, v.y) })
	b.with(b.number(bias), func(v member, c string) {
		if unusual {
			c = v.kept[keptBias]
		}
		b.op("VSUBPD", c, v.y, v.y)
		b.op("VMOVUPD", v.y, v.kept[keptE])
	})
}

func patchSpecialCases(b batch, v member) {
	test := shared
	b.op("VMOVUPD", v.kept[keptArgument], v.x)
	b.op("VCMPPD", less, b.number(math.Inf(1)), v.x, test)
	b.op("VBLENDVPD", test, v.y, v.x, v.y) // +Inf and NaN are their own logarithms
	b.op("VCMPPD", equal, b.number(0), v.x, test)
	b.op("VBLENDVPD", test, b.number(math.Inf(-1)), v.y, v.y)
	b.op("VCMPPD", less, b.number(0), v.x, test)
	b.op("VORPD", test, v.y, v.y) // all ones is a NaN
}
