package salesdata

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/pricelab/pricelab/dgp/chain"
	"github.com/pricelab/pricelab/internal/input/suggest"
	"github.com/pricelab/pricelab/sim"
)

// A request is what the user asked solve for.
type request struct {
	sim.Params
	// entrants is nil without new_products.
	entrants *entrantFile
}

// A structure is an economy and the conduct in it.
type structure struct {
	name string
	chain.Economy
	scenario chain.Scenario
	// origin is each row's place in the baseline, or -1 for a new product.
	origin []int
	// warnings are those of making it.
	warnings []string
}

// changeOptions are the options that make a counterfactual.
var changeOptions = []string{
	"merge", "ownership", "close", "new_products", "characteristics", "mean_tastes",
	"cost_change", "unit_tax", "ad_valorem_tax", "policies", "hold",
}

// changed returns the counterfactual that the options describe, and says it in words.
// There are no words if they describe none.
func changed(base structure, r request) (s structure, words []string, err error) {
	for _, option := range changeOptions {
		if r.Has(option) {
			words = append(words, option+" "+r.Text(option))
		}
	}
	if words == nil {
		return s, nil, nil
	}
	s = base
	s.name, s.scenario = "counterfactual", chain.Scenario{Stakes: base.scenario.Stakes}
	steps := []func(request) error{
		s.stateTastes, s.enter, s.close, s.changeCharacteristics, s.changeCosts, s.tax, s.changeConduct, s.changeStakes,
	}
	for _, step := range steps {
		err := step(r)
		if hidden, ok := errors.AsType[*chain.HiddenTasteError](err); ok {
			err = fmt.Errorf("%w: state it with --set mean_tastes=%s:VALUE", err, hidden.Name)
		}
		if err != nil {
			return s, nil, err
		}
	}
	return s, words, nil
}

// stateTastes gives a value to mean tastes that fixed effects hide.
func (s *structure) stateTastes(r request) error {
	if !r.Has("mean_tastes") {
		return nil
	}
	if !r.Has("characteristics") && !r.Has("new_products") {
		return errors.New("mean_tastes has no effect without characteristics or new_products")
	}
	var hidden []string
	for _, t := range s.Demand(0).Tastes {
		if math.IsNaN(t.Mean) {
			hidden = append(hidden, t.Name)
		}
	}
	means, demand := map[string]float64{}, s.Demand
	for _, item := range items(r.Params, "mean_tastes") {
		name, text := cutLast(item, ":")
		mean, err := parseAmount(text)
		if err != nil || mean.isPercent {
			return fmt.Errorf("mean_tastes: write %q as NAME:NUMBER", item)
		}
		if !slices.Contains(hidden, name) {
			return fmt.Errorf("mean_tastes is for those that fixed effects absorb: %w", suggest.Unknown("taste",
				name, hidden))
		}
		means[name] = mean.number
	}
	s.Demand = func(market int) chain.Consumers {
		c := demand(market)
		c.Tastes = slices.Clone(c.Tastes)
		for k, t := range c.Tastes {
			if mean, ok := means[t.Name]; ok {
				c.Tastes[k].Mean = mean
			}
		}
		return c
	}
	return nil
}

func (s *structure) enter(r request) error {
	if r.entrants == nil {
		return nil
	}
	known := s.Characteristics()
	columns, unused, err := r.entrants.characteristics(known)
	if err != nil {
		return err
	}
	if unused != nil {
		s.warnings = append(s.warnings, fmt.Sprintf("not used in %s: %s (the model's characteristics are %s)",
			r.entrants.name, strings.Join(unused, ", "), cmp.Or(strings.Join(known, ", "), "none")))
	}
	entrants, err := r.entrants.into(s.Economy, columns)
	if err != nil {
		return err
	}
	if s.Economy, s.origin, err = s.Enter(entrants); err != nil {
		return fmt.Errorf("%s: %w", r.entrants.name, err)
	}
	return nil
}

// close also gives the structure its own copy of the data and costs.
func (s *structure) close(r request) error {
	closed, err := rowsOption(r.Params, "close", s.Data)
	if err != nil {
		return err
	}
	origin := s.origin
	stays := func(_, row int) bool { return !closed[row] || origin[row] < 0 }
	s.Economy, s.origin = s.Select(stays), nil
	for row, place := range origin {
		if stays(0, row) {
			s.origin = append(s.origin, place)
		}
	}
	if s.origin == nil {
		return fmt.Errorf("close: %s leaves nothing on sale", r.Text("close"))
	}
	return nil
}

func (s *structure) changeCharacteristics(r request) error {
	if !r.Has("characteristics") {
		return nil
	}
	columns, known := map[string][]float64{}, s.Characteristics()
	for _, item := range items(r.Params, "characteristics") {
		target, text := cutLast(item, "=")
		seller, name := cutLast(target, ":")
		value, err := parseAmount(text)
		if err != nil || seller == "" {
			return fmt.Errorf("characteristics: write %q as PRODUCTS:COLUMN=VALUE, such as *:size=2 or *:size=-10%%",
				item)
		}
		if !slices.Contains(known, name) {
			return fmt.Errorf("characteristics: %w", suggest.Unknown("characteristic", name, known))
		}
		rows, err := rowsNamed("characteristics", []string{seller}, s.Data)
		if err != nil {
			return err
		}
		old := s.Data.Column(name)
		if columns[name] == nil {
			columns[name] = slices.Clone(old)
		}
		for row, named := range rows {
			if named && value.isPercent {
				columns[name][row] = value.addedTo(old[row])
			} else if named {
				columns[name][row] = value.number
			}
		}
	}
	var revised []chain.Column
	for _, name := range slices.Sorted(maps.Keys(columns)) {
		revised = append(revised, chain.Column{Name: name, Values: columns[name]})
	}
	var err error
	if s.Economy, err = s.Revise(revised); err != nil {
		return fmt.Errorf("characteristics: %w", err)
	}
	return nil
}

func (s *structure) changeCosts(r request) error {
	changes, err := amountsOption(r.Params, "cost_change", s.Data)
	for row, change := range changes {
		if change.isPercent && change.number < -100 {
			return fmt.Errorf("cost_change: a cost cannot fall by %g%%", -change.number)
		}
		s.Cost[row] = change.addedTo(s.Cost[row])
	}
	return err
}

func (s *structure) tax(r request) error {
	perUnit, err := amountsOption(r.Params, "unit_tax", s.Data)
	if err != nil {
		return err
	}
	for _, tax := range perUnit {
		if tax.isPercent {
			return errors.New("unit_tax is in money: for a percentage, use ad_valorem_tax")
		}
		s.scenario.UnitTax = append(s.scenario.UnitTax, tax.number)
	}
	rates, err := amountsOption(r.Params, "ad_valorem_tax", s.Data)
	for _, rate := range rates {
		if !rate.isPercent && rate.number != 0 {
			return fmt.Errorf("ad_valorem_tax: write %g as a percentage, such as 10%%", rate.number)
		}
		s.scenario.AdValoremTax = append(s.scenario.AdValoremTax, rate.number/100)
	}
	return err
}

func (s *structure) changeConduct(r request) (err error) {
	if s.scenario.Hold, err = rowsOption(r.Params, "hold", s.Data); err != nil {
		return err
	}
	// A new product has no price to keep.
	for row, place := range s.origin {
		s.scenario.Hold[row] = s.scenario.Hold[row] && place >= 0
	}
	conduct, err := policiesOption(r.Params, "policies", s.Data)
	if err != nil {
		return err
	}
	firms := s.Data.Firms()
	s.scenario.Policies, s.scenario.Zones = conduct.Policies, conduct.Zones
	s.scenario.Buyers, err = byFirm(r.Params, "merge", firms, "buyer", firms)
	return err
}

// changeStakes keeps those of the baseline's that are not restated, and whose firms remain.
func (s *structure) changeStakes(r request) error {
	firms := s.Data.Firms()
	stakes, err := stakesOption(r.Params, "ownership", firms)
	for _, old := range s.scenario.Stakes {
		restated := slices.ContainsFunc(stakes, func(n chain.Stake) bool {
			return n.Holder == old.Holder && n.Firm == old.Firm
		})
		if !restated && slices.Contains(firms, old.Holder) && slices.Contains(firms, old.Firm) {
			stakes = append(stakes, old)
		}
	}
	s.scenario.Stakes = stakes
	return err
}
