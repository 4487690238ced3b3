package demand

import (
	"errors"
	"fmt"
	"slices"

	"github.com/pricelab/pricelab/internal/num/linalg"
	"github.com/pricelab/pricelab/internal/num/logit"
	"github.com/pricelab/pricelab/internal/num/regress"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// A design is the linear part of the model (equations 15 and 16), net of absorbed effects.
type design struct {
	// x holds the regressors. The last is the price term, even where theta takes its
	// place and it serves only for the start.
	x []regress.Column
	// z has a row for each instrument. The rows are orthonormal, so the first step's
	// weighting matrix is the identity.
	z           []float64
	instruments int
	excluded    int
	// controls counts the first instruments, which say nothing of price by being excluded:
	// the other regressors, and the number of products under bounded congestion.
	controls int
	// price is price itself, whatever the price term is.
	price []float64
	// zx is z times x, an instrument a row.
	zx       []float64
	absorber *regress.Absorber
	// clusters is nil unless errors are clustered.
	clusters     []int
	clusterNames []string
	dropped      []*regress.CollinearError
}

// collinear is the share of a column's length below which what is new in it counts as rounding.
const collinear = 1e-9

func newDesign(m *model) (*design, error) {
	p, out := m.plan, &design{}
	characteristics, exogenous, err := m.exogenousColumns()
	if err != nil {
		return nil, err
	}
	price, err := m.priceColumn()
	if err != nil {
		return nil, err
	}
	if err := out.readGroups(m); err != nil {
		return nil, err
	}
	b := basis{absorber: out.absorber}
	for _, c := range exogenous {
		net, err := b.add(c)
		if collinear, ok := errors.AsType[*regress.CollinearError](err); ok && p.lenient {
			out.dropped = append(out.dropped, collinear)
		} else if err != nil {
			return nil, err
		} else {
			out.x = append(out.x, net)
		}
	}
	withPrice := basis{slices.Clip(b.columns), linalg.Basis{Q: slices.Clip(b.Q), R: slices.Clip(b.R)}, b.absorber}
	net, err := withPrice.add(price)
	if err != nil {
		return nil, err
	}
	out.x = append(out.x, net)
	if p.exogenousPrice {
		b = withPrice
	}
	if p.Congestion == "bounded" {
		// Its coefficient is in theta, and the number of products is its instrument.
		if _, _, err := b.try(regress.Column{Name: "congestion", Values: logProducts(m.data)}); err != nil {
			return nil, err
		}
	}
	out.controls, out.price = len(b.Q), net.Values
	if p.utility != logit.Linear {
		if out.price, err = out.xi(m.data.Price, nil); err != nil {
			return nil, err
		}
	}
	if !p.exogenousPrice {
		if err := b.addExcluded(m, characteristics); err != nil {
			return nil, err
		}
	}
	out.instruments, out.excluded, out.z = len(b.Q), len(b.Q)-len(out.x)+1, slices.Concat(b.Q...)
	for _, q := range b.Q {
		for _, c := range out.x {
			out.zx = append(out.zx, vec.Dot(q, c.Values))
		}
	}
	return out, nil
}

// exogenousColumns returns the listed characteristics, and then all the regressors but price.
func (m *model) exogenousColumns() (characteristics, all []regress.Column, err error) {
	d, p := m.data, m.plan
	if characteristics, err = namedColumns(d, p.Linear); err != nil {
		return nil, nil, err
	}
	characteristics = slices.DeleteFunc(characteristics, func(c regress.Column) bool {
		return c.Name == priceName || c.Name == constantName
	})
	if len(p.Absorb) == 0 {
		all = append(all, regress.Column{Name: constantName, Values: repeat(1, d.Rows())})
	}
	all = append(all, characteristics...)
	if p.Congestion == "log" {
		all = append(all, regress.Column{Name: "congestion", Values: logProducts(d)})
	}
	for _, name := range p.Dummies {
		columns, err := dummies(d, name)
		if err != nil {
			return nil, nil, err
		}
		all = append(all, columns...)
	}
	return characteristics, all, nil
}

// priceColumn is price as the plain logit sees it: under log-income utility, the
// price term of an agent with the market's mean income.
func (m *model) priceColumn() (regress.Column, error) {
	d := m.data
	if m.plan.utility == logit.Linear {
		return regress.Column{Name: priceName, Values: d.Price}, nil
	}
	incomes, err := m.meanIncomes()
	if err != nil {
		return regress.Column{}, err
	}
	values := make([]float64, d.Rows())
	for t, market := range d.Markets {
		budget := []float64{incomes[t] / m.plan.IncomePeriods}
		barred := logit.LogIncome.PriceTerms(values[market.Start:market.End], d.Price[market.Start:market.End], budget, nil)
		if len(barred) > 0 {
			row := market.Start + barred[0]
			return regress.Column{}, fmt.Errorf("%s costs %g, but the mean budget there is %.4g (income over income_periods = %g): put prices and incomes in one unit",
				place(d, market, row), d.Price[row], budget[0], m.plan.IncomePeriods)
		}
	}
	return regress.Column{Name: "alpha", Values: values}, nil
}

func (d *design) readGroups(m *model) error {
	var ways [][]int
	for _, name := range m.plan.Absorb {
		groups, err := groupsOf(m.data, name)
		if err != nil {
			return fmt.Errorf("absorb: %w", err)
		}
		codes, _ := regress.Codes(groups)
		ways = append(ways, codes)
	}
	if ways != nil {
		d.absorber = regress.NewAbsorber(ways, nil)
	}
	if m.plan.Errors != clustered {
		return nil
	}
	groups, err := groupsOf(m.data, m.plan.Cluster)
	if err != nil {
		return fmt.Errorf("cluster: %w", err)
	}
	codes, count := regress.Codes(groups)
	if count < 2 {
		return fmt.Errorf("%s has one cluster, and clustered errors need many", m.plan.Cluster)
	}
	d.clusters, d.clusterNames = codes, make([]string, count)
	for row, c := range codes {
		d.clusterNames[c] = groups[row]
	}
	return nil
}

func (d *design) absorbed() int {
	if d.absorber == nil {
		return 0
	}
	return d.absorber.Rank()
}

// A basis makes columns orthonormal, after absorbing the fixed effects.
type basis struct {
	columns []regress.Column // as they were given
	linalg.Basis
	absorber *regress.Absorber
}

// try adds c unless it is collinear, and returns it net of the effects.
func (b *basis) try(c regress.Column) (net regress.Column, added bool, err error) {
	net = c
	if b.absorber != nil {
		net.Values = slices.Clone(c.Values)
		if err := b.absorber.Apply(net.Values); err != nil {
			return net, false, fmt.Errorf("absorbing the fixed effects from %s: %w", c.Name, err)
		}
	}
	if added = b.Add(net.Values, collinear*linalg.Norm(c.Values)); added {
		b.columns = append(b.columns, c)
	}
	return net, added, nil
}

// add is try, with a *regress.CollinearError for a collinear column.
func (b *basis) add(c regress.Column) (regress.Column, error) {
	net, added, err := b.try(c)
	if added || err != nil {
		return net, err
	}
	if err = regress.CheckRank(append(slices.Clip(b.columns), c), b.absorber); err == nil {
		err = &regress.CollinearError{Column: c.Name, Absorbed: b.absorber != nil}
	}
	return net, err
}

func (b *basis) addExcluded(m *model, characteristics []regress.Column) error {
	supplied, err := namedColumns(m.data, m.plan.Instruments)
	if err != nil {
		return fmt.Errorf("instruments: %w", err)
	}
	built, err := m.builtInstruments(characteristics, supplied)
	if err != nil {
		return err
	}
	for k, c := range slices.Concat(supplied, built) {
		switch {
		case c.Name == priceName:
			return errors.New("prices cannot instrument for itself: use ols to treat it as exogenous")
		case k < len(supplied) && !m.plan.lenient:
			_, err = b.add(c)
		default:
			_, _, err = b.try(c)
		}
		if err != nil {
			return fmt.Errorf("instruments: %w", err)
		}
	}
	return nil
}
