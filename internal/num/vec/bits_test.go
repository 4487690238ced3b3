package vec

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// narrowDigest is that of the kernels' results below. A change to a kernel's rounding changes it:
// take the new one from either architecture, and .ci/run-kernels checks the other.
const narrowDigest = "38dabed608394227"

func TestAVX2AndNEONGiveTheSameBits(t *testing.T) {
	defer func(before path) { active = before }(active)
	if active = narrow; active > widest() {
		t.Skip("this processor lacks the instructions")
	}
	rng := rand.New(rand.NewPCG(9, 9))
	uniform := func(rng *rand.Rand) float64 { return float64(rng.Int64N(1<<53)-1<<51) / (1 << 49) } // exact anywhere
	draw := func(n int) []float64 {
		x := make([]float64, n)
		for i := range x {
			x[i] = uniform(rng)
		}
		return x
	}
	var bits []byte
	record := func(x ...float64) {
		for _, v := range x {
			if math.IsNaN(v) { // the architectures differ in its sign
				v = math.NaN()
			}
			bits = binary.LittleEndian.AppendUint64(bits, math.Float64bits(v))
		}
	}
	for _, n := range []int{1, 2, 3, 7, 38, 63, 261} {
		x, y := append(draw(n), extremes...), append(slices.Clone(extremes), draw(n)...)
		for _, name := range slices.Sorted(maps.Keys(elementwise)) {
			for _, dst := range [][]float64{draw(n), draw(len(x))} {
				elementwise[name].run(dst, x[:len(dst)], y[:len(dst)])
				record(dst...)
			}
		}
		record(Sum(draw(n)), Dot(draw(n), draw(n)), Dot3(draw(n), draw(n), draw(n)))
		for _, name := range slices.Sorted(maps.Keys(products)) {
			for _, shape := range [][2]int{{1, 13}, {7, 9}, {11, 11}} {
				if p, rows, cols := products[name], shape[0], shape[1]; p.fits == nil || p.fits(rows, cols) {
					dst := draw(rows * cols)
					p.run(dst, draw(rows*n), draw(n), draw(n*cols), rows, n, cols)
					record(dst...)
				}
			}
		}
		for _, name := range slices.Sorted(maps.Keys(fusedCases)) {
			c := fusedCases[name]
			c.draw = uniform
			record(c.outcome(t, n, 0)...)
		}
		table, rows, dst := draw(4*n+4), []int32{0, 4, 3, 1, 1, 2}, draw(8*n)
		AddToPicked(table, rows, draw(2), dst)
		MulPicked(dst, draw(4*n), table, rows, 2)
		record(dst...)
		DotPicked(dst[:8], draw(2*n), table, rows, n)
		record(dst[:8]...)
	}
	if sum := sha256.Sum256(bits); hex.EncodeToString(sum[:8]) != narrowDigest {
		t.Errorf("the digest on %s is %x, want %s", Path(), sum[:8], narrowDigest)
	}
}
