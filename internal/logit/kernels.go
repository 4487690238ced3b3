package logit

import "math"

func logInPlace(x []float64) {
	for i, v := range x {
		x[i] = math.Log(v)
	}
}

func expInPlace(x []float64) {
	for i, v := range x {
		x[i] = math.Exp(v)
	}
}

func axpy(dst []float64, a float64, x []float64) {
	for i := range dst {
		dst[i] += a * x[i]
	}
}

func mul(dst, a, b []float64) {
	for i := range dst {
		dst[i] = a[i] * b[i]
	}
}

func scale(x []float64, s float64) {
	for i := range x {
		x[i] *= s
	}
}

func scaledProduct(x []float64, s float64, b []float64) {
	for i := range x {
		x[i] *= s * b[i]
	}
}

func sum(x []float64) (s float64) {
	for _, v := range x {
		s += v
	}
	return s
}

func dot(a, b []float64) (s float64) {
	for i, v := range a {
		s += v * b[i]
	}
	return s
}

func mulAB(c, a, b []float64, m, n, k int) {
	clear(c[:m*n])
	for r := range m {
		for l := range k {
			axpy(c[r*n:(r+1)*n], a[r*k+l], b[l*n:(l+1)*n])
		}
	}
}

func mulABt(c, a, b []float64, m, n, k int) {
	for r := range m {
		for l := range n {
			c[r*n+l] = dot(a[r*k:(r+1)*k], b[l*k:(l+1)*k])
		}
	}
}

func gram(c, a, b []float64, n, k int) { mulABt(c, a, b, n, n, k) }
