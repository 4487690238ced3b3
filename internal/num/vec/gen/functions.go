package main

import (
	"fmt"
	"math"
	"math/big"
	"slices"
)

// ln 2 in two parts. The first is short enough that its product with any exponent is exact.
const (
	ln2High = 0x1.62e42feep-1
	ln2Low  = math.Ln2 - ln2High
)

// exponential writes x = n·ln 2 + r, takes exp(r) from its Taylor series, and scales by 2ⁿ.
// AVX2 rounds n to a whole number. AVX-512 rounds it to sixteenths, looks their
// powers up in two registers, and so needs half the terms.
func exponential(s slot) {
	x, z, n, p := s.r(0), s.r(1), s.r(2), s.r(3)
	// Adding shift rounds a number and leaves it, as an integer, in the low bits.
	shift, degree := 0x1.8p52+1023, 13
	if s.wide() {
		shift, degree = 0x1.8p48, 7
	}
	// Clamp to where the result is already 0 or +Inf, in the order that keeps a NaN.
	s.op("VMOVUPD", s.number(-746), z)
	s.op("VMAXPD", x, z, x)
	s.op("VMOVUPD", s.number(710), z)
	s.op("VMINPD", x, z, x)
	s.op("VMOVUPD", s.number(shift), z)
	s.op("VFMADD231PD", s.number(math.Log2E), x, z)
	s.op("VSUBPD", s.number(shift), z, n)
	s.op("VFNMADD231PD", s.number(ln2High), n, x)
	s.op("VFNMADD231PD", s.number(ln2Low), n, x)
	s.op("VMOVUPD", s.number(1/factorial(degree)), p)
	for k := degree - 1; k >= 1; k-- {
		s.op("VFMADD213PD", s.number(1/factorial(k)), x, p)
	}
	if s.wide() {
		var powers [16]uint64
		for i := range powers {
			powers[i] = math.Float64bits(sixteenthPower(i))
		}
		s.op("VMULPD", p, x, x)
		s.op("VMOVUPD", s.table(powers[:8]...), p)
		s.op("VPERMT2PD", s.table(powers[8:]...), z, p)
		s.op("VFMADD213PD", p, p, x)
		s.op("VSCALEFPD", n, x, x)
		return
	}
	s.op("VFMADD213PD", s.number(1), p, x)
	// Scale in two halves, since 2ⁿ itself may overflow or be subnormal.
	s.op("VMOVUPD", s.number(shift), p)
	s.op("VFMADD231PD", s.number(0.5), n, p)
	s.op("VSUBPD", p, z, z)
	s.op("VADDPD", s.number(shift), z, z)
	for _, half := range []string{p, z} {
		s.op("VPSLLQ", "$52", half, half)
		s.op("VMULPD", half, x, x)
	}
}

func factorial(k int) float64 {
	if k == 0 {
		return 1
	}
	return float64(k) * factorial(k-1)
}

// sixteenthPower returns 2^(i/16), correctly rounded on any machine.
func sixteenthPower(i int) float64 {
	x := big.NewFloat(float64(int(1) << i)).SetPrec(200)
	for range 4 {
		x.Sqrt(x)
	}
	rounded, _ := x.Float64()
	return rounded
}

// logarithm writes x = 2ᵉ·(1 + f) with 1 + f between √½ and √2. With t = f/(2 + f),
// log(1 + f) = 2·atanh(t) = f − t·(f − R), where R = 2t²/3 + 2t⁴/5 + ...
func logarithm(s slot) {
	f, e, t, r := s.r(0), s.r(1), s.r(2), s.r(3)
	if s.wide() {
		splitWide(s)
	} else {
		splitNarrow(s)
	}
	s.op("VADDPD", s.number(1), f, t)
	s.op("VSUBPD", s.number(1), f, f)
	s.op("VDIVPD", t, f, t)
	square := s.r(4)
	if s.wide() { // its slots have four registers, but the last are free of constants
		square = s.v(31 - s.index)
	}
	s.op("VMULPD", t, t, square)
	const terms = 9
	// The last coefficient is raised to stand in for the terms left out.
	s.op("VMOVUPD", s.number(2.0/19+0.0026), r)
	for k := terms - 1; k >= 1; k-- {
		s.op("VFMADD213PD", s.number(2/float64(2*k+1)), square, r)
	}
	s.op("VFNMADD213PD", f, square, r)
	s.op("VFNMADD231PD", r, t, f)
	s.op("VFMADD231PD", s.number(math.Ln2), e, f)
	if !s.wide() {
		patchSpecialCases(s)
	}
}

// splitWide leaves 1 + f in r(0) and e in r(1). The instructions' own special cases
// carry through: e is infinite for 0 and +Inf, and 1 + f is NaN below zero.
func splitWide(s slot) {
	m, e, high := s.r(0), s.r(1), fmt.Sprint("K", 2+s.index)
	s.op("VGETEXPPD", m, e)
	s.op("VGETMANTPD", "$12", m, m)
	s.op("VCMPPD", greater, s.table(slices.Repeat([]uint64{math.Float64bits(math.Sqrt2)}, 8)...), m, high)
	s.op("VMULPD.BCST", s.table(math.Float64bits(0.5)), m, high, m)
	s.op("VADDPD", s.number(1), e, high, e)
}

// Predicates of VCMPPD.
const equal, less, greater = "$0", "$17", "$30"

// splitNarrow does splitWide's work on the bits, and keeps x in r(5).
func splitNarrow(s slot) {
	m, e, tiny, scaled, x := s.r(0), s.r(1), s.r(2), s.r(3), s.r(5)
	root := math.Float64bits(math.Sqrt2 / 2)
	s.op("VMOVUPD", m, x)
	s.op("VCMPPD", less, s.number(0x1p-1022), m, tiny)
	s.op("VMULPD", s.number(0x1p54), m, scaled)
	s.op("VBLENDVPD", tiny, scaled, m, m)
	s.op("VPADDQ", s.pattern(math.Float64bits(1)-root), m, m)
	s.op("VPSRLQ", "$52", m, e)
	s.op("VORPD", s.number(0x1p52), e, e)
	s.op("VSUBPD", s.number(0x1p52+1023), e, e)
	s.op("VANDPD", s.number(54), tiny, tiny)
	s.op("VSUBPD", tiny, e, e)
	s.op("VANDPD", s.pattern(1<<52-1), m, m)
	s.op("VPADDQ", s.pattern(root), m, m)
}

func patchSpecialCases(s slot) {
	result, test, x := s.r(0), s.r(1), s.r(5)
	s.op("VCMPPD", less, s.number(math.Inf(1)), x, test)
	s.op("VBLENDVPD", test, result, x, result) // +Inf and NaN are their own logarithms
	s.op("VCMPPD", equal, s.number(0), x, test)
	s.op("VBLENDVPD", test, s.number(math.Inf(-1)), result, result)
	s.op("VCMPPD", less, s.number(0), x, test)
	s.op("VORPD", test, result, result) // all ones is a NaN
}
