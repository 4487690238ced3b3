package cellfit

import (
	"github.com/pricelab/pricelab/internal/num/linalg"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// The linear algebra of a mixture's Newton step. The base and tilts are shared by all groups.
// Each group's deviations touch no other group, so they are eliminated one group at a time.

// addShared adds to dst the gradient in the base and tilts that a gradient in a group's log weights implies.
func (m *mixture) addShared(dst []float64, g *group, gradient []float64) {
	k, skip := len(g.share), len(m.base)-len(g.share)
	for j, v := range gradient {
		dst[skip+j] += v / m.base[skip+j]
	}
	for i := range m.tilts {
		dst[len(m.base)+i] += vec.Dot(g.traits[i*k:(i+1)*k], gradient)
	}
}

// sharedChange returns the change in a group's log weights from the step in the base and tilts. It is scratch.
func (m *mixture) sharedChange(g *group) []float64 {
	k, skip := len(m.base), len(m.base)-len(g.share)
	change := m.part[:len(g.share)]
	vec.Div(change, m.step[skip:k], m.base[skip:])
	if len(m.tilts) > 0 {
		vec.AddMatTVec(change, 1, g.traits, m.step[k:len(m.ones)])
	}
	return change
}

// measureCurvature fills the groups' curvatures and the mixture's, without the priors on the base and tilts.
func (m *mixture) measureCurvature() error {
	shared := len(m.ones)
	clear(m.curvature)
	for _, g := range m.groups {
		if err := g.measureCurvature(deviationPrecision, m.work, m.part); err != nil {
			return err
		}
		// What is left of H once the deviations have adjusted is R·(H + R)⁻¹·H.
		left, scale := g.curvature, 1.0
		if len(g.deviation) > 0 {
			left, scale = g.absorbed, deviationPrecision
		}
		k, skip := len(g.share), len(m.base)-len(g.share)
		row := m.part[:k]
		for j := range k {
			vec.Scale(row, scale/m.base[skip+j], left[j*k:(j+1)*k])
			m.addShared(m.curvature[(skip+j)*shared:], g, row)
		}
		for i := range m.tilts {
			vec.MatTVec(row, left, g.traits[i*k:(i+1)*k])
			vec.Scale(row, scale, row)
			m.addShared(m.curvature[(len(m.base)+i)*shared:], g, row)
		}
	}
	return nil
}

// newtonStep fills m.step, which keeps the base's sum, and returns twice the gain that it promises.
func (m *mixture) newtonStep() (gain float64, ok bool) {
	shared := len(m.ones)
	clear(m.step)
	for _, g := range m.groups {
		g.cross(g.gradient, nil, m.work, m.part)
		m.addShared(m.step, g, g.gradient)
		copy(g.step, g.gradient)
		vec.Axpy(g.step, -deviationPrecision, g.deviation)
	}
	copy(m.factor, m.curvature)
	price := vec.Sum(m.pseudo) // of the constraint on the base's sum
	for j, share := range m.base {
		// The primal-dual form of the prior's curvature lets a weight fall or rise
		// by orders of magnitude in a step. At the optimum the two forms agree.
		prior := m.pseudo[j] / share
		m.factor[j*shared+j] += max(price-m.step[j], prior/10) / share
		m.step[j] += prior - price
	}
	for i, tilt := range m.tilts {
		j := len(m.base) + i
		m.factor[j*shared+j] += tiltPrecision
		m.step[j] -= tiltPrecision * tilt
	}
	if linalg.Cholesky(m.factor, shared) != nil {
		return 0, false
	}
	clear(m.ones)
	vec.Fill(m.ones[:len(m.base)], 1)
	linalg.CholeskySolve(m.factor, shared, m.ones)
	copy(m.before, m.step)
	m.respond()
	return vec.Dot(m.before, m.step), true
}

// respond replaces the gradient in m.step by the step that it calls for.
func (m *mixture) respond() {
	k, shared := len(m.base), m.step[:len(m.ones)]
	for _, g := range m.groups {
		if size := len(g.step); size > 0 {
			undone := m.part[:size]
			vec.MatVec(undone, g.absorbed, g.step)
			vec.Scale(undone, -1, undone)
			m.addShared(shared, g, undone)
			linalg.CholeskySolve(g.factor, size, g.step)
		}
	}
	linalg.CholeskySolve(m.factor, len(shared), shared)
	vec.Axpy(shared, -vec.Sum(shared[:k])/vec.Sum(m.ones[:k]), m.ones)
	for _, g := range m.groups {
		if len(g.step) > 0 {
			vec.AddMatTVec(g.step, -1, g.absorbed, m.sharedChange(g))
		}
	}
}
