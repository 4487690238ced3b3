package listml

import (
	"github.com/pricelab/pricelab/internal/num/linalg"
	"github.com/pricelab/pricelab/internal/num/vec"
	"github.com/pricelab/pricelab/internal/num/weitzman"
)

// A curvature holds the working values of one list's Hessian.
//
// A list's likelihood depends on the parameters only through a few inner values: the log of U and of R for each
// visit, and the log of the sum of the other R. Only its curvature in those is found by differences, of the
// analytic score, so the Hessian is cheap however many parameters there are.
type curvature struct {
	slopes   []float64 // the first derivatives in the inner values
	jacobian []float64 // inner × local: the inner values' slopes in the local parameters
	inner    []float64 // the second derivatives, a row for each direction taken
	product  []float64 // inner × local: the second derivatives times jacobian
	local    []float64 // local × local
	weighted []float64 // common × common

	direction []float64
	saved     []weitzman.Visit
}

// hessian adds the second derivatives of loss to hess.
func (l *likelihood) hessian(x, hess []float64) {
	p, c := len(x), &l.curvature
	for i := range l.data.Lists {
		l.load(&l.data.Lists[i], x)
		inner, local := 2*len(l.visits)+1, len(l.places)
		c.slopes, c.local = vec.Resize(c.slopes, inner), vec.Resize(c.local, local*local)
		byUnvisited := l.innerSlopes(c.slopes)
		l.innerJacobian()
		l.innerProduct()
		// The log of a sum of R has its own curvature: the covariance of the rows' slopes, weighted by R.
		// Its mean's part goes in here, and its squares' below.
		vec.Axpy(c.product[(inner-1)*local:], -c.slopes[inner-1], c.jacobian[(inner-1)*local:])
		vec.MatTMul(c.local, c.jacobian, c.product, local, inner, local)
		l.addSquares(byUnvisited)
		for a, k := range l.places {
			row := hess[k*p:][:p]
			for b, other := range l.places {
				row[other] -= c.local[a*local+b]
			}
		}
	}
	linalg.Symmetrize(hess, p)
}

// innerSlopes writes the score in the inner values, and returns that in the sum of unvisited R itself.
func (l *likelihood) innerSlopes(slopes []float64) (byUnvisited float64) {
	_, byUnvisited = l.logChance()
	for j := range l.visits {
		slopes[2*j], slopes[2*j+1] = l.visits[j].ByU, l.visits[j].ByR
	}
	slopes[len(slopes)-1] = byUnvisited * l.unvisited
	return byUnvisited
}

// innerProduct differences the score in each inner value, or in each local parameter if those are fewer.
func (l *likelihood) innerProduct() {
	c := &l.curvature
	inner, local := len(c.slopes), len(l.places)
	c.product, c.direction = vec.Resize(c.product, inner*local), vec.Resize(c.direction, inner)
	c.inner, c.saved = vec.Resize(c.inner, inner*inner), append(c.saved[:0], l.visits...)
	if inner <= local {
		for k := range inner {
			clear(c.direction)
			c.direction[k] = 1
			l.difference(c.inner[k*inner:][:inner])
		}
		vec.MatMul(c.product, c.inner, c.jacobian, inner, inner, local)
		return
	}
	for a := range local {
		for k := range inner {
			c.direction[k] = c.jacobian[k*local+a]
		}
		l.difference(c.inner[:inner])
		for k, change := range c.inner[:inner] {
			c.product[k*local+a] = change
		}
	}
}

// difference writes the inner score's rate of change in the current direction.
func (l *likelihood) difference(change []float64) {
	const step = 1e-7
	c, unvisited := &l.curvature, l.unvisited
	for j := range l.visits {
		l.visits[j].U *= 1 + step*c.direction[2*j]
		l.visits[j].R *= 1 + step*c.direction[2*j+1]
	}
	l.unvisited *= 1 + step*c.direction[len(change)-1]
	l.innerSlopes(change)
	for k, slope := range c.slopes {
		change[k] = (change[k] - slope) / step
	}
	l.unvisited = unvisited
	copy(l.visits, c.saved)
}

func (l *likelihood) innerJacobian() {
	rows, local, c := len(l.reserves), len(l.places), &l.curvature
	c.jacobian = vec.Resize(c.jacobian, (2*len(l.visits)+1)*local)
	clear(c.jacobian)
	for j, row := range l.seen {
		ofU, ofR := c.jacobian[2*j*local:][:local], c.jacobian[(2*j+1)*local:][:local]
		for k := range l.common {
			ofR[k] = l.design[k*rows+row]
		}
		if l.effects {
			ofR[l.common+row] = 1
		}
		copy(ofU, ofR)
		ofU[l.kappa()], ofU[l.kappaPosition()] = 0, 0
	}
	if l.unvisited > 0 {
		ofSum := c.jacobian[len(c.jacobian)-local:]
		vec.MatVec(ofSum[:l.common], l.design, l.reserves)
		copy(ofSum[l.common:], l.reserves)
		vec.Scale(ofSum, 1/l.unvisited, ofSum)
	}
}

// addSquares adds factor times the sum, over unvisited rows, of R times the outer product of its slopes.
func (l *likelihood) addSquares(factor float64) {
	rows, local, c := len(l.reserves), len(l.places), &l.curvature
	c.weighted = vec.Resize(c.weighted, l.common*l.common)
	vec.Gram(c.weighted, l.design, l.reserves, l.common, rows)
	for k := range l.common {
		vec.Axpy(c.local[k*local:][:l.common], factor, c.weighted[k*l.common:][:l.common])
	}
	if !l.effects {
		return
	}
	for row, reserve := range l.reserves {
		own := l.common + row
		c.local[own*local+own] += factor * reserve
		for k := range l.common {
			c.local[own*local+k] += factor * reserve * l.design[k*rows+row]
			c.local[k*local+own] += factor * reserve * l.design[k*rows+row]
		}
	}
}
