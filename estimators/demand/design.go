package demand

import (
	"errors"
	"fmt"
	"slices"

	"github.com/pricelab/pricelab/dgp/chain"
	"github.com/pricelab/pricelab/internal/input/suggest"
	"github.com/pricelab/pricelab/internal/num/linalg"
	"github.com/pricelab/pricelab/internal/num/regress"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// An equation is linear in its coefficients, net of absorbed effects: that of mean utility
// (equations 15 and 16), or that of costs.
type equation struct {
	x []regressor
	// z has a row for each instrument. The rows are orthonormal, so the first step's
	// weighting matrix is the identity.
	z           []float64
	instruments int
	absorber    *regress.Absorber
}

// A regressor is what one linear coefficient multiplies.
type regressor struct {
	feature
	// net is the feature's values without the fixed effects, and length its norm. A regressor of
	// demand that is its own instrument gives net up, since its moments say the same.
	net     []float64
	length  float64
	ofCosts bool
	// moments holds its products with the instruments of both equations, zero for the other's.
	moments []float64
	// parameter is the coefficient's place in theta, if it is searched for.
	parameter int
}

// A design is the linear part of the model, with its instruments and clusters.
type design struct {
	// equation is demand's. Its last regressor is the price term, even where theta takes its
	// place and it serves only for the start.
	equation
	// cost is nil without supply moments.
	cost *equation
	// moments counts the instruments of both equations.
	moments int
	// The coefficients of concentrated are beta, and those of searched are the end of theta.
	concentrated, searched []regressor

	// included counts the regressors that are their own instruments, and excluded the other instruments.
	included, excluded int
	// controls counts the first instruments, which say nothing of price by being excluded:
	// the included ones, and the number of products under bounded congestion.
	controls int
	// instrumented holds, net of the effects, what the excluded instruments must explain.
	instrumented []regress.Column

	// clusters is nil unless errors are clustered.
	clusters     []int
	clusterNames []string
	dropped      []*regress.CollinearError
}

// newDesign takes the spec's excluded instruments for demand, unless others are given.
func newDesign(m *model, given []regress.Column) (*design, error) {
	d := &design{}
	var err error
	if d.absorber, err = absorberOf(m.data, m.plan.Absorb); err != nil {
		return nil, err
	}
	if err := d.readClusters(m); err != nil {
		return nil, err
	}
	b, err := d.addRegressors(m)
	if err != nil {
		return nil, err
	}
	if err := d.addInstruments(m, b, given); err != nil {
		return nil, err
	}
	d.moments = d.instruments
	if m.plan.Supply != nil {
		if err := d.addCosts(m); err != nil {
			return nil, fmt.Errorf("supply: %w", err)
		}
		d.moments += d.cost.instruments
	}
	if err := d.placeCoefficients(m); err != nil {
		return nil, err
	}
	return d, d.listInstrumented(m)
}

// addRegressors returns a basis of the exogenous ones.
func (d *design) addRegressors(m *model) (*basis, error) {
	terms, err := m.regressors()
	if err != nil {
		return nil, err
	}
	b := &basis{absorber: d.absorber}
	b.reserve(len(terms), m.data.Rows())
	var endogenous []feature
	for k, f := range terms {
		if m.isEndogenous(f) || k == len(terms)-1 {
			endogenous = append(endogenous, f)
			continue
		}
		net, err := b.add(f.Column)
		if collinear, ok := errors.AsType[*regress.CollinearError](err); ok && m.plan.lenient {
			d.dropped = append(d.dropped, collinear)
		} else if err != nil {
			return nil, err
		} else {
			d.x = append(d.x, regressor{feature: f, net: net})
		}
	}
	exogenous := b.size()
	for _, f := range endogenous {
		net, err := b.add(f.Column)
		if err != nil {
			return nil, err
		}
		d.x = append(d.x, regressor{feature: f, net: net})
	}
	b.truncate(exogenous, m.data.Rows())
	if m.plan.exogenousPrice() {
		_, err = b.add(d.price().Column)
	}
	return b, err
}

// regressors returns the terms of mean utility, with the price term last.
func (m *model) regressors() ([]feature, error) {
	d, p := m.data, m.plan
	var all []feature
	if len(p.Absorb) == 0 && !p.NoConstant && !m.isLognormal(constantName) {
		all = append(all, feature{Column: regress.Column{Name: constantName, Values: repeat(1, d.Rows())}})
	}
	all = append(all, m.linear...)
	if p.Congestion == "log" {
		all = append(all, feature{Column: regress.Column{Name: "congestion", Values: logProducts(d)}})
	}
	for _, name := range p.Dummies {
		columns, err := dummies(d, name)
		if err != nil {
			return nil, err
		}
		for _, c := range columns {
			all = append(all, feature{Column: c})
		}
	}
	price, err := m.priceFeature()
	return append(all, price), err
}

func (d *design) price() regressor { return d.x[len(d.x)-1] }

func (d *design) addInstruments(m *model, b *basis, given []regress.Column) error {
	p := m.plan
	d.included = b.size()
	var own []regress.Column // the instruments of parameters in theta that need no excluded one
	if p.Congestion == "bounded" {
		own = append(own, regress.Column{Name: "congestion", Values: logProducts(m.data)})
	}
	for k := 0; p.leastSquares && m.nests != nil && k < m.nests.count; k++ {
		if !m.parameters[m.nests.first+k].fixed() {
			own = append(own, m.nests.regressor(k))
		}
	}
	if err := b.tryAll(own); err != nil {
		return err
	}
	d.controls = b.size()
	err := b.tryAll(given)
	if given == nil && !p.leastSquares {
		err = b.addExcluded(m, p.Instruments, p.InstrumentSets)
	}
	d.instruments, d.excluded, d.z = b.size(), b.size()-d.included, b.q
	return err
}

// placeCoefficients computes the regressors' moments, and sorts them into beta and theta.
func (d *design) placeCoefficients(m *model) error {
	for k := range d.x {
		r := &d.x[k]
		r.moments, r.length = make([]float64, d.moments), linalg.Norm(r.net)
		vec.MatVec(r.moments[:d.instruments], d.z, r.net)
		if k < len(d.x)-1 && !m.isEndogenous(r.feature) {
			r.net = nil
		}
	}
	all := slices.Clone(d.x)
	if m.plan.nonlinearPrice() {
		all = all[:len(all)-1]
	}
	for k := 0; d.cost != nil && k < len(d.cost.x); k++ {
		r := d.cost.x[k]
		r.moments, r.length = make([]float64, d.moments), linalg.Norm(r.net)
		vec.MatVec(r.moments[d.instruments:], d.cost.z, r.net)
		all = append(all, r)
	}
	var names []string
	for _, p := range m.parameters[:m.inUtility] {
		names = append(names, p.name)
	}
	for _, r := range all {
		if slices.Contains(names, r.Name) {
			return fmt.Errorf("two coefficients would be called %s: rename the column", r.Name)
		}
		if names = append(names, r.Name); m.indexOf(r.Name) < 0 {
			d.concentrated = append(d.concentrated, r)
		}
	}
	for a := m.inUtility; a < len(m.parameters); a++ {
		k := slices.IndexFunc(all, func(r regressor) bool { return r.Name == m.parameters[a].name })
		if k < 0 {
			return fmt.Errorf("start, fix or bounds: %w", suggest.Unknown("parameter", m.parameters[a].name, names))
		}
		all[k].parameter = a
		d.searched = append(d.searched, all[k])
	}
	return nil
}

// net returns y without the equation's fixed effects.
func (e *equation) net(y []float64) ([]float64, error) {
	y = slices.Clone(y)
	if e.absorber == nil {
		return y, nil
	}
	return y, e.absorber.Apply(y)
}

func (e *equation) absorbed() int {
	if e.absorber == nil {
		return 0
	}
	return e.absorber.Rank()
}

// absorberOf is nil if there are no labels.
func absorberOf(d *chain.Data, labels []string) (*regress.Absorber, error) {
	var ways [][]int
	for _, name := range labels {
		groups, err := groupsOf(d, name)
		if err != nil {
			return nil, fmt.Errorf("absorb: %w", err)
		}
		codes, _ := regress.Codes(groups)
		ways = append(ways, codes)
	}
	if ways == nil {
		return nil, nil
	}
	return regress.NewAbsorber(ways, nil), nil
}
