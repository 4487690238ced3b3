package vec

import "math"

// The portable twins. Reductions keep four partial sums, so that an addition
// does not wait for the one before it.

func sumGo(x []float64) float64 {
	var s0, s1, s2, s3 float64
	for ; len(x) >= 4; x = x[4:] {
		s0, s1, s2, s3 = s0+x[0], s1+x[1], s2+x[2], s3+x[3]
	}
	for _, v := range x {
		s0 += v
	}
	return (s0 + s1) + (s2 + s3)
}

func dotGo(x, y []float64) float64 {
	var s0, s1, s2, s3 float64
	for ; len(x) >= 4 && len(y) >= 4; x, y = x[4:], y[4:] {
		s0, s1, s2, s3 = s0+x[0]*y[0], s1+x[1]*y[1], s2+x[2]*y[2], s3+x[3]*y[3]
	}
	for i, v := range x {
		s0 += v * y[i]
	}
	return (s0 + s1) + (s2 + s3)
}

func dot3Go(x, y, z []float64) float64 {
	var s0, s1, s2, s3 float64
	for ; len(x) >= 4 && len(y) >= 4 && len(z) >= 4; x, y, z = x[4:], y[4:], z[4:] {
		s0, s1 = s0+x[0]*y[0]*z[0], s1+x[1]*y[1]*z[1]
		s2, s3 = s2+x[2]*y[2]*z[2], s3+x[3]*y[3]*z[3]
	}
	for i, v := range x {
		s0 += v * y[i] * z[i]
	}
	return (s0 + s1) + (s2 + s3)
}

func axpyGo(dst []float64, a float64, x []float64) {
	for i, v := range x[:len(dst)] {
		dst[i] += a * v
	}
}

func affineGo(dst []float64, a float64, x []float64, b float64) {
	for i, v := range x[:len(dst)] {
		dst[i] = a*v + b
	}
}

func addGo(dst, x, y []float64) {
	for i := range dst {
		dst[i] = x[i] + y[i]
	}
}

func subGo(dst, x, y []float64) {
	for i := range dst {
		dst[i] = x[i] - y[i]
	}
}

func mulGo(dst []float64, a float64, x, y []float64) {
	for i := range dst {
		dst[i] = a * x[i] * y[i]
	}
}

func mulAddGo(dst, x, y []float64) {
	for i := range dst {
		dst[i] += x[i] * y[i]
	}
}

func divGo(dst, x, y []float64) {
	for i := range dst {
		dst[i] = x[i] / y[i]
	}
}

func maximumGo(dst, x, y []float64) {
	for i := range dst {
		if x[i] > y[i] {
			dst[i] = x[i]
		} else {
			dst[i] = y[i]
		}
	}
}

func recipGo(dst, x []float64) {
	for i := range dst {
		dst[i] = 1 / x[i]
	}
}

func expGo(dst, x []float64) {
	for i := range dst {
		if x[i] > 709 { // math.Exp overflows a little early on amd64
			dst[i] = math.Exp(x[i]-1) * math.E
		} else {
			dst[i] = math.Exp(x[i])
		}
	}
}

func logGo(dst, x []float64) {
	for i := range dst {
		if x[i] < 0x1p-1022 { // math.Log is wrong for subnormal numbers on amd64
			dst[i] = math.Log(x[i]*0x1p54) - 54*math.Ln2
		} else {
			dst[i] = math.Log(x[i])
		}
	}
}

func fillGo(dst []float64, a float64) {
	for i := range dst {
		dst[i] = a
	}
}

func maxAbsGo(x []float64) float64 {
	// With the sign cleared, bit patterns order as magnitudes do, and NaN comes last.
	var top uint64
	for _, v := range x {
		top = max(top, math.Float64bits(v)<<1)
	}
	return math.Float64frombits(top >> 1)
}

// addRowsGo adds scale·x[l] times row l of a to dst.
func addRowsGo(dst []float64, scale float64, a, x []float64) {
	for l, v := range x {
		axpyGo(dst, scale*v, a[l*len(dst):])
	}
}

func eliminateGo(dst []float64, scale float64, a []float64, stride int, x []float64) {
	j := 0
	for ; j+4 <= len(dst); j += 4 {
		out := four(dst, j)
		s0, s1, s2, s3 := out[0], out[1], out[2], out[3]
		for l, v := range x {
			r := four(a, l*stride+j)
			s0, s1, s2, s3 = s0-v*r[0], s1-v*r[1], s2-v*r[2], s3-v*r[3]
		}
		out[0], out[1], out[2], out[3] = scale*s0, scale*s1, scale*s2, scale*s3
	}
	for ; j < len(dst); j++ {
		s := dst[j]
		for l, v := range x {
			s -= v * a[l*stride+j]
		}
		dst[j] = scale * s
	}
}

// combineRowsGo sets dst = A·B, where A's element (i, l) is a[i*rowStep+l*step].
func combineRowsGo(dst, a []float64, rowStep, step int, b []float64, m, k, n int) {
	clear(dst)
	for i := range m {
		for l := range k {
			axpyGo(dst[i*n:(i+1)*n], a[i*rowStep+l*step], b[l*n:])
		}
	}
}

// rowDotsGo sets dst = A·diag(w)·Bᵀ; with lower, only on and below the diagonal.
// The vector paths use it too, for a B too short to tile.
func rowDotsGo(dst, a, w, b []float64, m, k, n int, lower bool) {
	for i := range m {
		for j := 0; j < n && (!lower || j <= i); j++ {
			if w == nil {
				dst[i*n+j] = dot(a[i*k:(i+1)*k], b[j*k:(j+1)*k])
			} else {
				dst[i*n+j] = dot3(w, a[i*k:(i+1)*k], b[j*k:(j+1)*k])
			}
		}
	}
}

// transposeGo moves the whole 4 × 4 blocks of the m × n matrix a.
func transposeGo(dst, a []float64, m, n int) {
	for i := 0; i+4 <= m; i += 4 {
		for j := range n &^ 3 {
			out := four(dst, j*m+i)
			out[0], out[1], out[2], out[3] = a[i*n+j], a[(i+1)*n+j], a[(i+2)*n+j], a[(i+3)*n+j]
		}
	}
}
