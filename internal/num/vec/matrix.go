package vec

// MatVec sets dst = A·x, where A is len(dst) × len(x).
func MatVec(dst, a, x []float64) {
	mustHave(len(dst)*len(x), a)
	rowDots(dst, x, nil, a, 1, len(x), len(dst), false)
}

// MatTVec sets dst = Aᵀ·x, where A is len(x) × len(dst): the sum of A's rows, weighted by x.
func MatTVec(dst, a, x []float64) {
	mustHave(len(dst)*len(x), a)
	combineRows(dst, x, 0, 1, a, 1, len(x), len(dst))
}

// AddMatTVec adds scale·Aᵀ·x to dst, where A is len(x) × len(dst).
func AddMatTVec(dst []float64, scale float64, a, x []float64) {
	mustHave(len(dst)*len(x), a)
	addRows(dst, scale, a, x)
}

// Eliminate sets dst = scale·(dst − Aᵀ·x), the step of a triangular solve. A is len(x) × len(dst),
// and its rows start stride apart. They must not overlap dst, though the slice a may.
func Eliminate(dst []float64, scale float64, a []float64, stride int, x []float64) {
	switch {
	case len(x) == 0 || len(dst) == 0:
		Scale(dst, scale, dst)
	case stride < 0 || len(a) < (len(x)-1)*stride+len(dst):
		panic("vec: the rows do not fit in the slice")
	default:
		eliminate(dst, scale, a, stride, x)
	}
}

// MatMul sets the m × n matrix dst = A·B, where A is m × k and B is k × n.
func MatMul(dst, a, b []float64, m, k, n int) {
	mustFit(dst, a, b, m, k, n)
	combineRows(dst, a, k, 1, b, m, k, n)
}

// MatTMul sets the m × n matrix dst = Aᵀ·B, where A is k × m and B is k × n.
func MatTMul(dst, a, b []float64, m, k, n int) {
	mustFit(dst, a, b, m, k, n)
	combineRows(dst, a, 1, m, b, m, k, n)
}

// MatMulT sets the m × n matrix dst = A·diag(w)·Bᵀ, where A is m × k and B is
// n × k. A nil w stands for ones.
func MatMulT(dst, a, w, b []float64, m, k, n int) {
	mustFit(dst, a, b, m, k, n)
	if w != nil {
		mustHave(k, w)
	}
	rowDots(dst, a, w, b, m, k, n, false)
}

// Gram sets the m × m matrix dst = A·diag(w)·Aᵀ, where A is m × k, at about half
// the cost of MatMulT. The result is exactly symmetric. A nil w stands for ones.
func Gram(dst, a, w []float64, m, k int) {
	mustFit(dst, a, a, m, k, m)
	if w != nil {
		mustHave(k, w)
	}
	rowDots(dst, a, w, a, m, k, m, true)
	for i := range m {
		for j := range i {
			dst[j*m+i] = dst[i*m+j]
		}
	}
}

// Transpose sets the n × m matrix dst to the transpose of the m × n matrix a.
func Transpose(dst, a []float64, m, n int) {
	mustFit(dst, nil, nil, m, 0, n)
	mustHave(m*n, a)
	transpose(dst, a, m, n)
	// What the blocks of four leave over.
	for j := n &^ 3; j < n; j++ {
		for i := range m &^ 3 {
			dst[j*m+i] = a[i*n+j]
		}
	}
	for i := m &^ 3; i < m; i++ {
		for j, v := range a[i*n : (i+1)*n] {
			dst[j*m+i] = v
		}
	}
}

func mustFit(dst, a, b []float64, m, k, n int) {
	if m < 0 || k < 0 || n < 0 {
		panic("vec: negative dimension")
	}
	mustHave(m*n, dst)
	mustHave(m*k, a)
	mustHave(k*n, b)
}
