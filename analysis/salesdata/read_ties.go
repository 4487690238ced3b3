package salesdata

import (
	"fmt"
	"math"
	"slices"

	"github.com/pricelab/pricelab/dgp/chain"
	"github.com/pricelab/pricelab/internal/input/tabular"
)

// choosePeriod returns the role that gives a row's period, or "" if there is none. Of a
// period and a month it takes the one that the user named, or else the finer.
func (f *productFile) choosePeriod() (string, error) {
	found := f.present("period", "month")
	switch {
	case len(found) == 0:
		return "", nil
	case len(found) == 1:
		return found[0], nil
	case f.named["period"] != "":
		return "period", nil
	case f.named["month"] != "":
		return "month", nil
	}
	periods, err := f.Keys("period")
	if err != nil {
		return "", err
	}
	months, err := f.Keys("month")
	if len(periods.Labels) > len(months.Labels) {
		return "period", err
	}
	return "month", err
}

// readPeriod numbers the rows' periods.
func (f *productFile) readPeriod() (err error) {
	if f.period == "" {
		return nil
	}
	f.use(f.period)
	f.calendar, f.periods, err = readPeriods(f.Frame, f.period, f.keys[f.market].Codes)
	if err != nil {
		return err
	}
	return f.complete(f.period, func(i int) bool { return math.IsNaN(f.periods[i]) })
}

// readOptional reads the zones, the observed costs and the groups that a counterfactual
// prices by. Any of them may be blank in a row.
func (f *productFile) readOptional() error {
	for _, name := range slices.Concat(f.present("zone"), f.groupings) {
		keys, err := f.Keys(name)
		if err != nil {
			return err
		}
		f.use(name)
		f.keys[name] = keys
	}
	if !f.Has("cost") {
		return nil
	}
	costs, err := f.Numbers("cost")
	if err != nil && f.named["cost"] == "" {
		return nil // it is then listed as unused
	}
	f.use("cost")
	f.costs = costs
	return err
}

// equalPrices is the relative gap up to which two prices of one tie count as the same.
// A price that is revenue over units differs a little between stores.
const equalPrices = 0.05

// A tieCheck compares the prices of rows that should share one.
type tieCheck struct {
	pairs, unequal int
	// first describes the first unequal pair.
	first string
}

// checkTies compares rows of one firm, product, period and group. group is negative for a
// row whose price is local.
func (f *productFile) checkTies(rows []int, group func(i int) int) tieCheck {
	type tie struct{ firm, product, group int }
	firms, products, prices := f.keys["firm"], f.keys["product"], f.numbers["price"]
	var check tieCheck
	first := map[tie]int{}
	for k, i := range rows {
		if k > 0 && f.periods != nil && f.periods[i] != f.periods[rows[k-1]] {
			clear(first)
		}
		key := tie{firms.Codes[i], products.Codes[i], group(i)}
		if key.group < 0 {
			continue
		}
		other, seen := first[key]
		if !seen {
			first[key] = i
			continue
		}
		check.pairs++
		if math.Abs(prices[i]/prices[other]-1) <= equalPrices {
			continue
		}
		check.unequal++
		if check.first == "" {
			check.first = fmt.Sprintf("product %s of firm %s is %g in row %d and %g in row %d",
				products.Labels[key.product], firms.Labels[key.firm], prices[other], f.Row(other), prices[i], f.Row(i))
		}
	}
	return check
}

// reviewTies checks the national and zone prices against the prices themselves, and that
// the periods allow prices to be tied.
func (f *productFile) reviewTies(rows []int) error {
	f.reviewPeriods(rows)
	marks := f.numbers["national"]
	hasNational := slices.ContainsFunc(rows, func(i int) bool { return marks != nil && marks[i] == 1 })
	if !f.Has("firm") || !f.Has("product") {
		if hasNational || f.named["zone"] != "" {
			return fmt.Errorf("%s marks national or zone prices, and tying those across markets needs firm_ids and product_ids",
				f.Name())
		}
		if f.Has("zone") {
			f.warn("the column %s is not used for price zones, which need firm_ids and product_ids", f.Header("zone"))
		}
		return nil
	}
	if err := f.reviewZones(rows); err != nil {
		return err
	}
	if !hasNational {
		return nil
	}
	return f.accept("national", f.checkTies(rows, func(i int) int { return int(marks[i]) - 1 }))
}

// reviewZones takes a column that is merely called zone for price zones only if the prices bear that out.
func (f *productFile) reviewZones(rows []int) error {
	if !f.Has("zone") {
		return nil
	}
	marks, zones := f.numbers["national"], f.keys["zone"].Codes
	check := f.checkTies(rows, func(i int) int {
		if marks != nil && marks[i] == 1 {
			return -1
		}
		return zones[i]
	})
	if f.named["zone"] == "" && 10*check.unequal > check.pairs {
		f.warn("the column %s is not taken for price zones, since %d of %d prices differ from another in their zone "+
			"and period: --column zone=%[1]s insists", f.Header("zone"), check.unequal, check.pairs)
		return nil
	}
	f.zoned = true
	f.notes = append(f.notes, fmt.Sprintf("A firm is taken to set one price for a product in each %s, unless that is "+
		"blank or the price is national.", f.Header("zone")))
	return f.accept("zone", check)
}

// accept warns of tied prices that differ. Without periods, that shows that there are several.
func (f *productFile) accept(kind string, check tieCheck) error {
	switch {
	case f.undated != nil && check.unequal > 0:
		return fmt.Errorf("the %s price of %s. %w", kind, check.first, f.undated)
	case f.undated != nil:
		f.undated = nil
		f.warn("there is no period column, so a %s price is taken to hold throughout the file", kind)
	case check.unequal > 0:
		f.warn("the %s price of %s (%d of %d such prices differ by over %g%%): costs are recovered as if one price "+
			"were set, so mark local prices as such", kind, check.first, check.unequal, check.pairs, 100*equalPrices)
	}
	return nil
}

// reviewPeriods looks for a product that one area sells twice in a period, which shows
// that the periods are missing or too long.
func (f *productFile) reviewPeriods(rows []int) {
	first, second, repeats := f.repeatedOffer(rows)
	switch {
	case f.period == "" && (repeats || !f.Has("area")) && len(f.keys[f.market].Labels) > 1:
		f.undated = fmt.Errorf("%s has no periods, and a price or cost is tied across markets only within one: "+
			"estimate with --column period=NAME or, if every market is of one period, with --column area=%s",
			f.Name(), f.Header(f.market))
	case repeats:
		f.coarse = fmt.Sprintf("rows %d and %d are different markets of one area in one %s, so a national or zone price "+
			"is tied over time too: if prices can change between them, estimate with a finer --column period=NAME",
			f.Row(first), f.Row(second), f.Header(f.period))
	}
}

func (f *productFile) repeatedOffer(rows []int) (first, second int, found bool) {
	if !f.Has("area") || !f.Has("firm") || !f.Has("product") {
		return 0, 0, false
	}
	areas, firms, products := f.keys["area"].Codes, f.keys["firm"].Codes, f.keys["product"].Codes
	markets := f.keys[f.market].Codes
	seen := map[[3]int]int{}
	for k, i := range rows {
		if k > 0 && f.periods != nil && f.periods[i] != f.periods[rows[k-1]] {
			clear(seen)
		}
		key := [3]int{areas[i], firms[i], products[i]}
		if other, ok := seen[key]; ok && markets[other] != markets[i] {
			return other, i, true
		}
		seen[key] = i
	}
	return 0, 0, false
}

// addTies marks the national and zone prices of d.
func (f *productFile) addTies(d *chain.Data, rows []int) {
	if national := inOrder(f.numbers["national"], rows); slices.Contains(national, 1) {
		d.National = make([]bool, len(national))
		for row, v := range national {
			d.National[row] = v == 1
		}
	}
	if f.zoned {
		d.Zone = f.label("zone", rows)
	}
}

// spelled returns the keys of the given rows, with "" for a missing one.
func spelled(keys tabular.Keys, rows []int) []string {
	values := make([]string, len(rows))
	for k, i := range rows {
		if code := keys.Codes[i]; code >= 0 {
			values[k] = keys.Labels[code]
		}
	}
	return values
}
