//go:build amd64 || arm64

package vec

// The kernels work on blocks of rows. Where the rows do not divide evenly, the
// last block overlaps the one before and writes the same values again.

func combineRows(dst, a []float64, rowStep, step int, b []float64, m, k, n int) {
	switch {
	case active == portable || k == 0 || n == 0:
		combineRowsGo(dst, a, rowStep, step, b, m, k, n)
	case m < 4:
		for i := range m {
			combineOne(dst[i*n:], a[i*rowStep:], rowStep, step, b, k, n)
		}
	default:
		for next := 0; next < m; next += 4 {
			if m-next == 1 { // cheaper than a block that repeats three rows
				combineOne(dst[next*n:], a[next*rowStep:], rowStep, step, b, k, n)
				break
			}
			i := min(next, m-4)
			combineFour(dst[i*n:], a[i*rowStep:], rowStep, step, b, k, n)
		}
	}
}

func addRows(dst []float64, scale float64, a, x []float64) {
	if active == portable || len(a) == 0 {
		addRowsGo(dst, scale, a, x)
		return
	}
	combineOnto(dst, x, 0, 1, a, len(x), len(dst), scale)
}

func eliminate(dst []float64, scale float64, a []float64, stride int, x []float64) {
	if active == portable {
		eliminateGo(dst, scale, a, stride, x)
		return
	}
	combineOff(dst, x, stride, 1, a, len(x), len(dst), scale)
}

func rowDots(dst, a, w, b []float64, m, k, n int, lower bool) {
	if active == narrow && suitsStrips(m, k, n, lower) {
		dotsInStrips(dst, a, w, b, m, k, n, lower)
		return
	}
	if active == portable || n < 4 || k == 0 {
		rowDotsGo(dst, a, w, b, m, k, n, lower)
		return
	}
	block := 2
	if active == wide {
		block = 4
	}
	if m < block {
		block = 1
	}
	for next := 0; next < m; next += block {
		i, cols := min(next, m-block), n
		if lower {
			cols = max(4, i+block)
		}
		switch out, rows := dst[i*n:], a[i*k:]; {
		case block == 1 && w == nil:
			dotsOne(out, n, rows, w, b, k, cols)
		case block == 1:
			dotsOneWeighted(out, n, rows, w, b, k, cols)
		case w == nil:
			dotsBlock(out, n, rows, w, b, k, cols)
		default:
			dotsBlockWeighted(out, n, rows, w, b, k, cols)
		}
	}
}

// The shape of what one call of strip takes from A. The generator has the same numbers.
const stripRows, stripLength = 3, 256

// suitsStrips reports whether a product is large enough to repay the strips' copying.
func suitsStrips(m, k, n int, lower bool) bool {
	if lower {
		return m == stripRows && k > 0 || m > 4 && k >= 48
	}
	return m >= 2*stripRows && n >= 8 && k >= stripLength
}

// dotsInStrips is rowDots for larger matrices. It adds up the products of short
// stretches of the rows, which stay in the cache while they are used.
func dotsInStrips(dst, a, w, b []float64, m, k, n int, lower bool) {
	spare := m % stripRows // taken from the top, where a triangle has least
	clear(dst[spare*n:])
	if lower {
		rowDotsGo(dst, a, w, b, spare, k, n, true)
	} else {
		rowDots(dst, a, w, b, spare, k, n, false)
	}
	for start := 0; start < k; start += stripLength {
		length := min(stripLength, k-start)
		var weights []float64
		if w != nil {
			weights = w[start:]
		}
		for i := spare; i < m; i += stripRows {
			columns, triangle := n, 0
			if lower {
				columns, triangle = i, 1
			}
			strip(dst[i*n:], n, a[i*k+start:], weights, b[start:], k, length, columns, triangle)
		}
	}
}
