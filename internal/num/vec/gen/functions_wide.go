package main

import (
	"fmt"
	"math"
	"math/big"
	"slices"
)

// AVX-512 has instructions that split a number and scale it, special cases included,
// and registers to spare. So its exponential and logarithm are not those of functions.go.

// wideExponential writes x = n·ln 2 + r with n in sixteenths, whose powers it looks up
// in two registers. It takes exp(r) from its Taylor series.
func wideExponential(s slot) {
	x, z, n, p := s.r(0), s.r(1), s.r(2), s.r(3)
	const shift, degree = 0x1.8p48, 7 // adding shift rounds a number to sixteenths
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
	var powers [16]uint64
	for i := range powers {
		powers[i] = math.Float64bits(sixteenthPower(i))
	}
	s.op("VMULPD", p, x, x)
	s.op("VMOVUPD", s.table(powers[:8]...), p)
	s.op("VPERMT2PD", s.table(powers[8:]...), z, p)
	s.op("VFMADD213PD", p, p, x)
	s.op("VSCALEFPD", n, x, x)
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

// wideLogarithm takes the steps of logarithm, with R from its Taylor series.
func wideLogarithm(s slot) {
	f, e, t, r := s.r(0), s.r(1), s.r(2), s.r(3)
	splitWide(s)
	s.op("VADDPD", s.number(1), f, t)
	s.op("VSUBPD", s.number(1), f, f)
	s.op("VDIVPD", t, f, t)
	square := s.v(31 - s.index) // a slot has four registers, but the last are free of constants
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
