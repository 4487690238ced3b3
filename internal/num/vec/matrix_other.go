//go:build !amd64 && !arm64

package vec

func combineRows(dst, a []float64, rowStep, step int, b []float64, m, k, n int) {
	combineRowsGo(dst, a, rowStep, step, b, m, k, n)
}

func addRows(dst []float64, scale float64, a, x []float64) { addRowsGo(dst, scale, a, x) }

func eliminate(dst []float64, scale float64, a []float64, stride int, x []float64) {
	eliminateGo(dst, scale, a, stride, x)
}

func rowDots(dst, a, w, b []float64, m, k, n int, lower bool) {
	rowDotsGo(dst, a, w, b, m, k, n, lower)
}
