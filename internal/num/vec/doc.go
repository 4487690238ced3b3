// Package vec holds the loops over float64 slices where the estimators spend
// their time. Each has vector forms (AVX2, NEON, and for most AVX-512), chosen
// when the program starts, and a portable twin for other processors.
//
// Invariants:
//   - A result depends only on the values, the lengths and the path, never on
//     where a slice lies in memory. AVX2 and NEON give the same bits, and the other
//     paths differ in the last few.
//   - Nothing allocates, and everything is safe for concurrent use.
//   - An elementwise dst may be one of its inputs, but must not overlap one in
//     any other way. The dst of a matrix product must not overlap its inputs.
//   - Slices of unequal length are a programming error, and panic.
//   - Matrices are row-major with no gaps. The kernels run along rows, so lay
//     data out with the long dimension (agents, markets) contiguous.
package vec
