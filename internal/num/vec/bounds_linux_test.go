package vec

import (
	"syscall"
	"testing"
	"unsafe"
)

// atPageEnd returns a function that gives slices ending at an unreadable page.
func atPageEnd(t *testing.T) func(n int) []float64 {
	t.Helper()
	const size = 1 << 16 // a whole number of pages on any Linux
	memory, err := syscall.Mmap(-1, 0, 2*size, syscall.PROT_READ|syscall.PROT_WRITE, syscall.MAP_ANON|syscall.MAP_PRIVATE)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = syscall.Munmap(memory) })
	if err := syscall.Mprotect(memory[size:], syscall.PROT_NONE); err != nil {
		t.Fatal(err)
	}
	values := unsafe.Slice((*float64)(unsafe.Pointer(&memory[0])), size/8)
	return func(n int) []float64 { return values[len(values)-n:] }
}

// A read past the end of a slice would fault here.
func TestKernelsStayInsideTheirSlices(t *testing.T) {
	d, x, y, z := atPageEnd(t), atPageEnd(t), atPageEnd(t), atPageEnd(t)
	var more []func(n int) []float64
	for range 8 {
		more = append(more, atPageEnd(t))
	}
	onEachPath(t, func(t *testing.T) {
		for n := range 70 {
			for _, k := range elementwise {
				k.run(d(n), x(n), y(n))
			}
			for _, c := range fusedCases {
				var arguments [][]float64
				for _, slice := range more[:c.slices] {
					arguments = append(arguments, slice(n))
				}
				c.run(arguments)
			}
			if total := Sum(x(n)) + MaxAbs(x(n)) + Dot(x(n), y(n)) + Dot3(x(n), y(n), z(n)); total != 0 {
				t.Fatalf("zeros sum to %v", total)
			}
		}
		for n := 1; n < 10; n++ {
			Transpose(d(n*8), x(n*8), 8, n)
			Transpose(d(n*8), x(n*8), n, 8)
			MulPicked(d(n*4*n), x(4*n), y(4*n), asInt32(z(n)), n)
			AddToPicked(d(4*n), asInt32(z(n)), x(n), y(n*4*n))
			DotPicked(d(4*n), x(n*n), y(4*n), asInt32(z(n)), n)
		}
		eachShape(func(_ string, p product, m, k, n int) { p.run(d(m*n), x(m*k), y(k), z(k*n), m, k, n) })
	})
}
