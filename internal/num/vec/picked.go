package vec

// These kernels pick rows of a table by index. Each of n items has the same number of picks, one
// or more, which lie together in rows. A pick is the offset in the table at which a row starts.
// A row that does not lie within the table is a programming error, and panics.

// The most groups of four columns that one call of a kernel takes. The generator has the same numbers.
const mostMultiplied, mostSummed = 7, 14

// MulPicked sets row t of dst, which is n × len(start), to start times the product of item t's rows.
// len(start) is a multiple of 4.
func MulPicked(dst, start, table []float64, rows []int32, n int) {
	if n == 0 {
		return
	}
	width, each := len(start), picksEach(rows, n)
	mustHave(n*(width&^3), dst)
	mustHave(width&^3, start)
	for j := 0; j < width; j += 4 * mostMultiplied {
		mustFinish(mulPicked(dst[j:], start[j:], table[j:], rows, n, each, min(mostMultiplied, (width-j)/4), width))
	}
}

// AddToPicked adds scale[t] times row t of src, which has len(scale) rows, to each of item t's rows.
// A row's length is a multiple of 4. An item may pick one row twice.
func AddToPicked(table []float64, rows []int32, scale, src []float64) {
	n := len(scale)
	if n == 0 {
		return
	}
	width, each := len(src)/n&^3, picksEach(rows, n)
	mustHave(n*width, src)
	for j := 0; j < width; j += 4 * mostMultiplied {
		mustFinish(addToPicked(src[j:], scale, table[j:], rows, n, each, min(mostMultiplied, (width-j)/4), width))
	}
}

// DotPicked takes each picked row as a k × 4 matrix. It sets row t of dst, which is n × 4, to the first
// k entries of row t of weights times the sum of item t's matrices. weights has n rows, of k or more.
func DotPicked(dst, weights, table []float64, rows []int32, k int) {
	n := len(dst) / 4
	mustHave(4*n, dst)
	if n == 0 {
		return
	}
	width, each := max(k, len(weights)/n), picksEach(rows, n)
	mustHave(n*width, weights)
	clear(dst)
	for j := 0; j < k; j += mostSummed {
		mustFinish(dotPicked(weights[j:], dst, table[4*j:], rows, n, each, min(mostSummed, k-j), width))
	}
}

func picksEach(rows []int32, n int) int {
	each := max(1, len(rows)/n)
	mustAllHave(n*each, len(rows))
	return each
}

func mustFinish(itemsLeft int) {
	if itemsLeft != 0 {
		panic("vec: a picked row lies outside the table")
	}
}

// four returns the four elements from x[i] on.
func four(x []float64, i int) *[4]float64 { return (*[4]float64)(x[i:]) }

func mulPickedGo(items, start, table []float64, rows []int32, n, each, vectors, width int) int {
	for t := range n {
		for j := 0; j < 4*vectors; j += 4 {
			s := four(start, j)
			a, b, c, d := s[0], s[1], s[2], s[3]
			for _, at := range rows[t*each : (t+1)*each] {
				r := four(table, int(at)+j)
				a, b, c, d = a*r[0], b*r[1], c*r[2], d*r[3]
			}
			out := four(items, t*width+j)
			out[0], out[1], out[2], out[3] = a, b, c, d
		}
	}
	return 0
}

func addToPickedGo(items, scale, table []float64, rows []int32, n, each, vectors, width int) int {
	for t, k := range scale[:n] {
		for j := 0; j < 4*vectors; j += 4 {
			s := four(items, t*width+j)
			a, b, c, d := k*s[0], k*s[1], k*s[2], k*s[3]
			for _, at := range rows[t*each : (t+1)*each] {
				r := four(table, int(at)+j)
				r[0], r[1], r[2], r[3] = r[0]+a, r[1]+b, r[2]+c, r[3]+d
			}
		}
	}
	return 0
}

func dotPickedGo(items, dst, table []float64, rows []int32, n, each, vectors, width int) int {
	for t := range n {
		out := four(dst, 4*t)
		a, b, c, d := out[0], out[1], out[2], out[3]
		for _, at := range rows[t*each : (t+1)*each] {
			for j, w := range items[t*width:][:vectors] {
				r := four(table, int(at)+4*j)
				a, b, c, d = a+w*r[0], b+w*r[1], c+w*r[2], d+w*r[3]
			}
		}
		out[0], out[1], out[2], out[3] = a, b, c, d
	}
	return 0
}
