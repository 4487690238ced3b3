package vec

import "golang.org/x/sys/cpu"

func widest() path {
	switch {
	case !cpu.X86.HasAVX2 || !cpu.X86.HasFMA:
		return portable
	case cpu.X86.HasAVX512F:
		return avx512
	default:
		return avx2
	}
}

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

func rowDots(dst, a, w, b []float64, m, k, n int, lower bool) {
	if active == portable || n < 4 || k == 0 {
		rowDotsGo(dst, a, w, b, m, k, n, lower)
		return
	}
	block := 2
	if active == avx512 {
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
