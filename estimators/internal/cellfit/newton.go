package cellfit

import (
	"slices"

	"github.com/pricelab/pricelab/internal/num/linalg"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// The linear algebra of a mixture's Newton step. The base and tilts are shared by all groups.
// Each group's deviations touch no other group, so they are eliminated one group at a time.

// addShared adds to dst the gradient in the base and tilts that a gradient in a group's log weights implies.
func (m *mixture) addShared(dst []float64, g *group, gradient []float64) {
	k, skip := len(g.share), len(m.base)-len(g.share)
	vec.MulAdd(dst[skip:len(m.base)], gradient, m.invBase[skip:])
	for i := range m.tilts {
		dst[len(m.base)+i] += vec.Dot(g.traits[i*k:(i+1)*k], gradient)
	}
}

// sharedChange returns the change in a group's log weights from the step in the base and tilts. It is scratch.
func (m *mixture) sharedChange(g *group) []float64 {
	k, skip := len(m.base), len(m.base)-len(g.share)
	change := m.part[:len(g.share)]
	vec.Mul(change, m.step[skip:k], m.invBase[skip:])
	if len(m.tilts) > 0 {
		vec.AddMatTVec(change, 1, g.traits, m.step[k:len(m.ones)])
	}
	return change
}

// measureCurvature fills the groups' curvatures and the mixture's, without the priors on the base and tilts.
func (m *mixture) measureCurvature() error {
	shared, tilts := len(m.ones), len(m.tilts)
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
		for j := range k {
			vec.Axpy(m.curvature[(skip+j)*shared+skip:][:k], scale, left[j*k:(j+1)*k])
		}
		if tilts == 0 {
			continue
		}
		withBase, withTilts := m.part[:tilts*k], m.work[:tilts*tilts]
		vec.MatMul(withBase, g.traits, left, tilts, k, k)
		vec.MatMulT(withTilts, withBase, nil, g.traits, tilts, k, tilts)
		for i := range tilts {
			row := m.curvature[(len(m.base)+i)*shared:]
			vec.Axpy(row[skip:][:k], scale, withBase[i*k:(i+1)*k])
			vec.Axpy(row[len(m.base):][:tilts], scale, withTilts[i*tilts:(i+1)*tilts])
		}
	}
	// So far it is in the logs of the base, and lacks the base's rows of the tilts' columns.
	for i := range shared {
		row := m.curvature[i*shared : (i+1)*shared]
		vec.Mul(row[:len(m.base)], row[:len(m.base)], m.invBase)
		if i >= len(m.base) {
			continue
		}
		for j := len(m.base); j < shared; j++ {
			row[j] = m.curvature[j*shared+i]
		}
		vec.Scale(row, m.invBase[i], row)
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
	m.respondShared()
	m.limitFall()
	m.respondDeviations()
	return vec.Dot(m.before, m.step), true
}

// mostFall is the part of itself by which an entry of the base may fall in one step.
const mostFall = 0.9

// limitFall revises the shared step so that no entry of the base falls by more. It holds
// each entry that would at that limit, and lets the others make up for it, as an active-set method does.
func (m *mixture) limitFall() {
	k, shared := len(m.base), len(m.ones)
	target, reached := m.step[:shared], m.work[:k]
	clear(reached)
	var store [16]int
	held := store[:0]
	for len(held) < k-1 {
		// Go from the point reached towards the target, until some entry meets its limit.
		first, part := -1, 1.0
		for j, share := range m.base {
			limit := -mostFall * share
			if target[j] < limit && !slices.Contains(held, j) {
				if room := (limit - reached[j]) / (target[j] - reached[j]); room < part {
					first, part = j, room
				}
			}
		}
		if first < 0 {
			return
		}
		vec.Scale(reached, 1-part, reached)
		vec.Axpy(reached, part, target[:k])

		// push is the response to a push on that entry, with those held before kept still.
		push := m.part[len(held)*shared:][:shared]
		clear(push)
		push[first] = 1
		m.solveShared(push)
		for i, j := range held {
			earlier := m.part[i*shared:][:shared]
			vec.Axpy(push, -push[j]/earlier[j], earlier)
		}
		if !(push[first] > 0) {
			return
		}
		vec.Axpy(target, (reached[first]-target[first])/push[first], push)
		held = append(held, first)
	}
}

// respondShared replaces the gradient in the base and tilts, in m.step, by the step that the whole
// gradient calls for. respondDeviations must follow.
func (m *mixture) respondShared() {
	shared := m.step[:len(m.ones)]
	for _, g := range m.groups {
		if size := len(g.step); size > 0 {
			undone := m.part[:size]
			vec.MatVec(undone, g.absorbed, g.step)
			vec.Scale(undone, -1, undone)
			m.addShared(shared, g, undone)
		}
	}
	m.solveShared(shared)
}

// solveShared replaces a push on the base and tilts by their response, which keeps the base's sum.
func (m *mixture) solveShared(push []float64) {
	k := len(m.base)
	linalg.CholeskySolve(m.factor, len(push), push)
	vec.Axpy(push, -vec.Sum(push[:k])/vec.Sum(m.ones[:k]), m.ones)
}

// respondDeviations replaces the gradient in each group's deviations by their step, given the shared one.
func (m *mixture) respondDeviations() {
	for _, g := range m.groups {
		if len(g.step) > 0 {
			linalg.CholeskySolve(g.factor, len(g.step), g.step)
			vec.AddMatTVec(g.step, -1, g.absorbed, m.sharedChange(g))
		}
	}
}
