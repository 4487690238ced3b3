package vec

import (
	"math"
	"slices"
)

// Sum returns the sum of x.
func Sum(x []float64) float64 { return sum(x) }

// Dot returns the sum of x[i]*y[i].
func Dot(x, y []float64) float64 {
	mustHave(len(x), y)
	return dot(x, y)
}

// Dot3 returns the sum of x[i]*y[i]*z[i].
func Dot3(x, y, z []float64) float64 {
	mustHave(len(x), y)
	mustHave(len(x), z)
	return dot3(x, y, z)
}

// Axpy adds a*x[i] to dst[i].
func Axpy(dst []float64, a float64, x []float64) {
	mustHave(len(dst), x)
	axpy(dst, a, x)
}

// Scale sets dst[i] = a*x[i].
func Scale(dst []float64, a float64, x []float64) {
	mustHave(len(dst), x)
	affine(dst, a, x, negativeZero)
}

// Affine sets dst[i] = a*x[i] + b.
func Affine(dst []float64, a float64, x []float64, b float64) {
	mustHave(len(dst), x)
	affine(dst, a, x, b)
}

// Add sets dst[i] = x[i] + y[i].
func Add(dst, x, y []float64) {
	mustHave(len(dst), x)
	mustHave(len(dst), y)
	add(dst, x, y)
}

// Sub sets dst[i] = x[i] - y[i].
func Sub(dst, x, y []float64) {
	mustHave(len(dst), x)
	mustHave(len(dst), y)
	sub(dst, x, y)
}

// Mul sets dst[i] = x[i]*y[i].
func Mul(dst, x, y []float64) {
	mustHave(len(dst), x)
	mustHave(len(dst), y)
	mul(dst, 1, x, y)
}

// MulScale sets dst[i] = a*x[i]*y[i].
func MulScale(dst []float64, a float64, x, y []float64) {
	mustHave(len(dst), x)
	mustHave(len(dst), y)
	mul(dst, a, x, y)
}

// MulAdd adds x[i]*y[i] to dst[i].
func MulAdd(dst, x, y []float64) {
	mustHave(len(dst), x)
	mustHave(len(dst), y)
	mulAdd(dst, x, y)
}

// Div sets dst[i] = x[i]/y[i].
func Div(dst, x, y []float64) {
	mustHave(len(dst), x)
	mustHave(len(dst), y)
	div(dst, x, y)
}

// Max sets dst[i] to x[i] if that exceeds y[i], and to y[i] otherwise.
func Max(dst, x, y []float64) {
	mustHave(len(dst), x)
	mustHave(len(dst), y)
	maximum(dst, x, y)
}

// Recip sets dst[i] = 1/x[i].
func Recip(dst, x []float64) {
	mustHave(len(dst), x)
	recip(dst, x)
}

// Exp sets dst[i] = exp(x[i]), with the special cases of math.Exp.
func Exp(dst, x []float64) {
	mustHave(len(dst), x)
	exp(dst, x)
}

// Log sets dst[i] = log(x[i]), with the special cases of math.Log.
func Log(dst, x []float64) {
	mustHave(len(dst), x)
	log(dst, x)
}

// Fill sets every element of dst to a.
func Fill(dst []float64, a float64) { fill(dst, a) }

// Resize returns n elements of scratch space, reusing x if it has room.
func Resize(x []float64, n int) []float64 { return slices.Grow(x[:0], n)[:n] }

// Finite reports whether x is neither NaN nor infinite.
func Finite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }

// AllFinite reports whether x holds no NaN and no infinity.
func AllFinite(x []float64) bool { return Finite(maxAbs(x)) }

// MaxAbs returns the largest magnitude in x: 0 if x is empty, NaN if it holds one.
func MaxAbs(x []float64) float64 { return maxAbs(x) }

// negativeZero is the one number whose addition changes nothing, not even a sign.
var negativeZero = math.Copysign(0, -1)

func mustHave(n int, x []float64) {
	if len(x) != n {
		panic("vec: slice lengths do not match")
	}
}

func mustAllHave(n int, lengths ...int) {
	for _, length := range lengths {
		if length != n {
			panic("vec: slice lengths do not match")
		}
	}
}
