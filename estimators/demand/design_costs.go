package demand

import (
	"errors"
	"fmt"
	"slices"
)

// costPrefix starts the names of the cost equation's coefficients.
const costPrefix = "gamma_"

// addCosts adds the cost equation: cost, or its log, is shifters·gamma + effects + omega.
func (d *design) addCosts(m *model) error {
	supply := m.plan.Supply
	listed, err := features(m.data, supply.Linear)
	if err != nil {
		return err
	}
	listed = slices.DeleteFunc(listed, func(f feature) bool { return f.Name == constantName })
	shifters := listed
	if len(supply.Absorb) == 0 {
		constant, _ := newFeature(m.data, constantName)
		shifters = append([]feature{constant}, listed...)
	}
	d.cost = &equation{}
	if d.cost.absorber, err = absorberOf(m.data, supply.Absorb); err != nil {
		return err
	}
	b := basis{absorber: d.cost.absorber}
	for _, f := range shifters {
		if f.movesWithPrice() || m.isEndogenous(f) {
			return fmt.Errorf("%s is endogenous, and cost shifters must be exogenous", f.formula)
		}
		net, err := b.add(f.Column)
		if err != nil {
			return err
		}
		f.Name = costPrefix + f.Name
		d.cost.x = append(d.cost.x, regressor{feature: f, net: net, ofCosts: true})
	}
	if err := b.addExcluded(m, supply.Instruments, supply.InstrumentSets); err != nil {
		return err
	}
	if d.cost.instruments, d.cost.z = b.size(), b.q; b.size() == len(shifters) {
		return errors.New("there is no instrument beside the cost shifters, so the supply side says nothing of " +
			"demand: " +
			"add instruments or instrument_sets under [supply]")
	}
	return nil
}
