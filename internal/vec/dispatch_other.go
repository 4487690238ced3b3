package vec

func sum(x []float64) float64                                 { return sumGo(x) }
func dot(x, y []float64) float64                              { return dotGo(x, y) }
func dot3(x, y, z []float64) float64                          { return dot3Go(x, y, z) }
func axpy(dst []float64, a float64, x []float64)              { axpyGo(dst, a, x) }
func affine(dst []float64, a float64, x []float64, b float64) { affineGo(dst, a, x, b) }
func add(dst, x, y []float64)                                 { addGo(dst, x, y) }
func sub(dst, x, y []float64)                                 { subGo(dst, x, y) }
func mul(dst []float64, a float64, x, y []float64)            { mulGo(dst, a, x, y) }
func mulAdd(dst, x, y []float64)                              { mulAddGo(dst, x, y) }
func div(dst, x, y []float64)                                 { divGo(dst, x, y) }
func maximum(dst, x, y []float64)                             { maximumGo(dst, x, y) }
func recip(dst, x []float64)                                  { recipGo(dst, x) }
func exp(dst, x []float64)                                    { expGo(dst, x) }
func log(dst, x []float64)                                    { logGo(dst, x) }
func matVec(dst, a, x []float64)                              { matVecGo(dst, a, x) }

func combine(dst, coef []float64, step int, b []float64, k int) { combineGo(dst, coef, step, b, k) }

func combineRows(dst, a []float64, rowStep, step int, b []float64, m, k, n int) {
	combineRowsGo(dst, a, rowStep, step, b, m, k, n)
}

func rowDots(dst, a, w, b []float64, m, k, n int, lower bool) {
	rowDotsGo(dst, a, w, b, m, k, n, lower)
}
