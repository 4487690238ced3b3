package salesdata

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/pricelab/pricelab/dgp/chain"
	"github.com/pricelab/pricelab/internal/run/fault"
	"github.com/pricelab/pricelab/results"
)

// costRules are the values of the option costs.
var costRules = []string{"exact", "uniform", "observed"}

var costWords = map[string]string{
	"exact":    "Costs are those at which the observed prices are a Bertrand–Nash equilibrium.",
	"uniform":  "A firm's product has one cost in each period: that which best explains its prices.",
	"observed": "Costs are the data's own, and the baseline is the equilibrium at those costs.",
}

// checkCostRule says why the data do not allow a rule.
func (m *estimated) checkCostRule(rule string) error {
	switch {
	case rule == "uniform" && m.data.Product == nil:
		return errors.New("costs=uniform needs the products' names: add a product_ids column")
	case rule == "uniform":
		return m.file.undated
	case rule == "observed" && m.data.ObservedCost == nil:
		return errors.New("costs=observed needs a column of costs: estimate with --column cost=NAME")
	}
	return nil
}

func costsUnder(ctx context.Context, e chain.Economy, stakes []chain.Stake, rule string) ([]float64, error) {
	d := e.Data
	if rule != "observed" {
		assumed := chain.CostOptions{Stakes: stakes, Uniform: rule == "uniform", Workers: e.Workers}
		return chain.Costs(ctx, d, e.Demand, assumed)
	}
	if row := slices.IndexFunc(d.ObservedCost, math.IsNaN); row >= 0 {
		return nil, fault.Invalidf("costs=observed needs every row's cost, and %s has none", describeRow(d, row))
	}
	return d.ObservedCost, nil
}

// A costCase holds a study's answers under another rule for costs.
type costCase struct {
	rule    string
	answers []answer
}

// tryOtherCosts repeats the study under each other rule that the data allow.
func (m *estimated) tryOtherCosts(ctx context.Context, s *study, chosen string) error {
	s.costRule = chosen
	for _, rule := range costRules {
		if rule == chosen || m.checkCostRule(rule) != nil {
			continue
		}
		other, err := m.study(ctx, m.demand, rule, m.Workers)
		if ctx.Err() != nil {
			return ctx.Err()
		}
		if err != nil {
			s.warnings = append(s.warnings, fmt.Sprintf("there is no comparison with costs=%s: %v", rule, err))
			continue
		}
		c := costCase{rule, other.answers()}
		s.underOtherCosts = append(s.underOtherCosts, c)
		s.reviewOtherCosts(c)
	}
	return nil
}

// reviewOtherCosts warns of the answer that moves most, if any changes in sign or by half.
func (s *study) reviewOtherCosts(other costCase) {
	// Percentages that differ by less than this would not change anyone's mind.
	widest := 0.1
	var warning string
	for k, a := range s.answers() {
		b := other.answers[k].value
		gap := math.Abs(a.value - b)
		if a.quantity == meanMargin || !(gap > widest && gap > max(math.Abs(a.value), math.Abs(b))/3) {
			continue
		}
		whose := "firm " + a.firm
		if a.firm == everyFirm {
			whose = "all firms"
		}
		widest = gap
		warning = fmt.Sprintf("the answer rests on the assumption about costs: %s (%s, policy %s, %s) is %.3g with "+
			"costs=%s and %.3g with costs=%s", a.words(), a.scenario, a.policy, whose, a.value, s.costRule, b, other.rule)
	}
	if warning != "" {
		s.warnings = append(s.warnings, warning)
	}
}

func (s *study) costSection() []results.Section {
	if len(s.underOtherCosts) == 0 {
		return nil
	}
	t := results.Table{
		Name: "cost_rules", Title: "Each answer under each rule for costs",
		Columns: []string{"scenario", "policy", "firm", "quantity", s.costRule},
		Notes: []string{"exact reads every difference between markets' prices that demand does not explain as a difference " +
			"in costs. uniform allows none, and observed takes the data's. Changes are from each rule's own baseline."},
	}
	for _, other := range s.underOtherCosts {
		t.Columns = append(t.Columns, other.rule)
	}
	for k, a := range s.answers() {
		if !s.shown(a.question) {
			continue
		}
		row := []any{a.scenario, a.policy, a.firm, a.words(), a.cell()}
		for _, other := range s.underOtherCosts {
			row = append(row, other.answers[k].cell())
		}
		t.Add(row...)
	}
	return []results.Section{{Title: "What the costs assume", Tables: []results.Table{t}}}
}

// cell is the value for reading.
func (a answer) cell() any {
	if a.quantity == isEquilibrium && !math.IsNaN(a.value) {
		return map[float64]string{0: "no", 1: "yes"}[a.value]
	}
	return change(a.value)
}
