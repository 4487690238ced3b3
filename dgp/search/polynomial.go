package search

// A basis is the complete Chebyshev polynomials of some degree in the loyalty shares. The last seller's
// share of each type is left out, since the shares sum to one.
type basis struct {
	sellers, degree int
	// Each term after the constant is an earlier term times a polynomial in a later variable.
	// Bytes index these arrays, so that the inner loop needs no bounds checks.
	terms     []struct{ parent, factor uint8 }
	chebyshev [256]float64 // variable by variable, degrees 1 and up
	values    [256]float64
}

// maxTerms keeps the fit of a value function quick, and must be under 256.
const maxTerms = 220

// newBasis takes the highest degree, up to 8, that stays within maxTerms.
func newBasis(types, sellers int) *basis {
	variables := types * (sellers - 1)
	b := &basis{sellers: sellers, degree: 1}
	for count := 1 + variables; b.degree < 8; b.degree++ {
		if count = count * (variables + b.degree + 1) / (b.degree + 1); count > maxTerms {
			break
		}
	}
	var extend func(parent, from, left int)
	extend = func(parent, from, left int) {
		for v := from; v < variables; v++ {
			for power := 1; power <= left; power++ {
				b.terms = append(b.terms, struct{ parent, factor uint8 }{uint8(parent), uint8(v*b.degree + power - 1)})
				extend(len(b.terms), v+1, left-power)
			}
		}
	}
	extend(0, 0, b.degree)
	return b
}

func (b *basis) size() int { return len(b.terms) + 1 }

func (b *basis) evaluate(loyalty, values []float64) {
	powers := b.chebyshev[:0]
	for k, share := range loyalty {
		if k%b.sellers == b.sellers-1 {
			continue
		}
		x := 2*share - 1
		previous, current := 1.0, x
		for range b.degree {
			powers = append(powers, current)
			previous, current = current, 2*x*current-previous
		}
	}
	b.values[0] = 1
	for k, t := range b.terms {
		b.values[uint8(k+1)] = b.values[t.parent] * b.chebyshev[t.factor]
	}
	copy(values, b.values[:b.size()])
}
