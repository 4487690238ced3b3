package searchdata

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pricelab/pricelab/analysis"
	"github.com/pricelab/pricelab/dgp/search"
	"github.com/pricelab/pricelab/internal/input/tabular"
)

// A reader builds a panel from a file's rows.
type reader struct {
	*columns
	stores   []string
	place    []int  // of each store's code
	excluded []bool // the stores that drop_store names

	oddPrices []int // rows
	newBrands int   // consumers whose brand changes
}

func read(in analysis.Input) (analysis.Dataset, error) {
	f, err := tabular.Read(in.Path, tabular.Options(in.Options), roles...)
	if err != nil {
		return analysis.Dataset{}, hintAtLists(err)
	}
	r := &reader{}
	if r.columns, err = readColumns(f); err != nil {
		return analysis.Dataset{}, err
	}
	if err := r.checkRepeats(tabular.Options(in.Options)); err != nil {
		return analysis.Dataset{}, err
	}
	rows, err := f.Order("consumer", "effort", "store")
	if err != nil {
		return analysis.Dataset{}, err
	}
	if len(rows) > 0 && !slices.ContainsFunc(runs(rows, r.consumer), r.hasSeveralEfforts) {
		return analysis.Dataset{}, fmt.Errorf("%s: no consumer searches more than once, "+
			"and this model needs a panel.\n%s", f.Name(), listHint)
	}
	if r.stores, r.place, err = r.orderStores(rows); err != nil {
		return analysis.Dataset{}, err
	}
	kept, err := search.DropStores(&search.Panel{Stores: r.stores}, in.Params)
	if err != nil {
		return analysis.Dataset{}, err
	}
	for _, store := range r.stores {
		r.excluded = append(r.excluded, !slices.Contains(kept.Stores, store))
	}
	if err := r.checkRareStores(rows); err != nil {
		return analysis.Dataset{}, err
	}
	whole := &search.Panel{Stores: r.stores}
	for _, own := range runs(rows, r.consumer) {
		c, err := r.readConsumer(own)
		if err != nil {
			return analysis.Dataset{}, err
		}
		if len(c.Efforts) > 0 {
			whole.Consumers = append(whole.Consumers, c)
		}
	}
	panel, err := search.DropStores(whole, in.Params)
	if err == nil {
		err = panel.Validate()
	}
	if err != nil {
		return analysis.Dataset{}, fmt.Errorf("%s: %w", f.Name(), err)
	}
	if k := slices.Index(panel.Patterns().VisitsAt, 0); k >= 0 {
		return analysis.Dataset{}, fmt.Errorf("%s: nobody visits store %s after a first purchase, so nothing can be learnt of it: leave it out with --set drop_store=%s",
			f.Name(), panel.Stores[k], search.StoreSlug(panel.Stores[k]))
	}
	return analysis.Dataset{Data: panel, Simulated: f.Simulated(), Notes: r.notes(whole, panel), Warnings: r.warnings()}, nil
}

const listHint = "For a click log, in which each consumer searches once down a list, use pricelab estimate search-list"

// hintAtLists points to the other model when a file lacks the columns that make a panel.
func hintAtLists(err error) error {
	for _, role := range []string{"consumer", "effort", "store"} {
		if strings.Contains(err.Error(), "no column for "+role) {
			return fmt.Errorf("%w\n%s", err, listHint)
		}
	}
	return err
}

// hasSeveralEfforts takes one consumer's rows, in order.
func (r *reader) hasSeveralEfforts(rows []int) bool {
	return r.effort.Codes[rows[0]] != r.effort.Codes[rows[len(rows)-1]]
}

// checkRepeats gives a repeated visit its own message, and leaves exact copies of a row to the frame.
func (r *reader) checkRepeats(options tabular.Options) error {
	rows, err := r.Order("consumer", "effort", "store")
	if err != nil {
		return err
	}
	for k := 1; k < len(rows); k++ {
		a, b := rows[k-1], rows[k]
		if r.consumer.Codes[a] != r.consumer.Codes[b] || r.effort.Codes[a] != r.effort.Codes[b] || r.store.Codes[a] != r.store.Codes[b] {
			continue
		}
		if r.visit[a] > 0 && r.visit[b] > 0 && r.visit[a] != r.visit[b] {
			return r.errorf(b, "%s is visited twice (row %d too); the model allows one visit to a store, so keep the first, and put any purchase on it", r.storeAt(b), r.Row(a))
		}
		if options.Duplicates != "drop" {
			return r.errorf(b, "%s has a second row (the first is row %d); if it is an exact copy, --duplicates drop leaves it out", r.storeAt(b), r.Row(a))
		}
	}
	return r.Unique("consumer", "effort", "store")
}

// checkRareStores names a store that most efforts lack, as a misspelt one does. Otherwise the first sound effort would take the blame.
func (r *reader) checkRareStores(rows []int) error {
	counts := make([]int, len(r.stores))
	for _, i := range rows {
		counts[r.place[r.store.Codes[i]]]++
	}
	most := slices.Max(counts)
	for _, i := range rows {
		if f := r.place[r.store.Codes[i]]; !r.excluded[f] && 2*counts[f] < most {
			return r.errorf(i, "store %q has a row in only %d of %d efforts; correct its spelling, add its price to the others, or leave it out with --set drop_store=%s",
				r.stores[f], counts[f], most, search.StoreSlug(r.stores[f]))
		}
	}
	return nil
}

// readConsumer takes the first purchase as given, and the efforts after it as data.
func (r *reader) readConsumer(rows []int) (search.Consumer, error) {
	first := rows[0]
	c := search.Consumer{ID: r.consumer.Labels[r.consumer.Codes[first]], Initial: search.NoPurchase}
	for _, i := range rows {
		if r.highIncome == nil {
			break
		}
		if r.highIncome[i] != r.highIncome[first] { // true of a missing value too
			return c, r.errorf(i, "high_income must be 1 or 0, and the same in all of a consumer's rows")
		}
		c.HighIncome = r.highIncome[i] == 1
	}
	efforts := runs(rows, r.effort)
	start := slices.IndexFunc(efforts, func(own []int) bool {
		return slices.ContainsFunc(own, func(i int) bool { return r.purchase[i] == 1 })
	})
	switch start {
	case -1:
		r.drop(rows, "the consumer never buys")
		return c, nil
	case len(efforts) - 1:
		r.drop(rows, "the consumer does not search after a first purchase")
		return c, nil
	}
	r.drop(slices.Concat(efforts[:start]...), "before the consumer's first purchase")
	newBrand := false
	for k, own := range efforts[start:] {
		e, err := r.readEffort(own, k == 0)
		if err != nil {
			return c, err
		}
		if k == 0 {
			c.Initial, c.InitialPrices, c.Brand = e.Purchase, e.Prices, r.brandAt(own[0])
			continue
		}
		c.Efforts, newBrand = append(c.Efforts, e), newBrand || r.brandAt(own[0]) != c.Brand
	}
	if newBrand {
		r.newBrands++
	}
	return c, nil
}

func (r *reader) brandAt(i int) string {
	if r.brand.Codes == nil || r.brand.Codes[i] < 0 {
		return ""
	}
	return r.brand.Labels[r.brand.Codes[i]]
}

func (r *reader) drop(rows []int, why string) {
	for _, i := range rows {
		r.Drop(i, why)
	}
}

// readEffort checks one effort's rows. The visits behind a first purchase are not used, and may be blank.
func (r *reader) readEffort(rows []int, first bool) (search.Effort, error) {
	e := search.Effort{Prices: make([]float64, len(r.stores)), Outcome: search.Outcome{Purchase: search.NoPurchase}}
	var visited []int
	for _, i := range rows {
		f, store := r.place[r.store.Codes[i]], r.storeAt(i)
		switch price, visit := r.price[i], r.visit[i]; {
		case r.excluded[f]:
		case math.IsNaN(price):
			return e, r.errorf(i, "the price at %s is missing; the model needs every store's price, visited or not", store)
		case price <= 0:
			return e, r.errorf(i, "the price at %s is %g, and must be positive", store, price)
		case visit < 0:
			return e, r.errorf(i, "the visit to %s is numbered %g; number visits from 1, with 0 or a blank for none", store, visit)
		}
		e.Prices[f] = r.price[i]
		if r.visit[i] > 0 {
			visited = append(visited, i)
		}
		if r.purchase[i] != 1 {
			continue
		}
		if e.Purchase != search.NoPurchase {
			return e, r.errorf(i, "there are purchases at both %s and %s; the model allows one in an effort", r.stores[e.Purchase], store)
		}
		if e.Purchase = f; !first && !(r.visit[i] > 0) {
			return e, r.errorf(i, "a purchase at %s without a visit to it", store)
		}
	}
	for f, price := range e.Prices {
		if price == 0 && !r.excluded[f] {
			return e, r.errorf(rows[0], "there is no row, and so no price, for %s; every effort needs one for every store, visited or not", r.stores[f])
		}
	}
	r.checkPrices(rows)
	if first {
		return e, nil
	}
	if r.period.Codes != nil {
		if e.Period = r.period.Codes[rows[0]]; e.Period < 0 {
			return e, r.errorf(rows[0], "the period is missing")
		}
	}
	if len(visited) == 0 {
		return e, r.errorf(rows[0], "no store is visited; an effort has at least one visit")
	}
	slices.SortStableFunc(visited, func(a, b int) int { return cmp.Compare(r.visit[a], r.visit[b]) })
	for k, i := range visited {
		if k > 0 && r.visit[i] == r.visit[visited[k-1]] {
			return e, r.errorf(i, "the visits to %s and %s are both numbered %g; visit must give their order (1, 2, ...)", r.storeAt(visited[k-1]), r.storeAt(i), r.visit[i])
		}
		e.Visits = append(e.Visits, uint8(r.place[r.store.Codes[i]]))
	}
	return e, nil
}

// oddRatio is how far one store's price may be from another's before it looks like a slipped decimal point.
const oddRatio = 5

func (r *reader) checkPrices(rows []int) {
	rows = slices.DeleteFunc(slices.Clone(rows), func(i int) bool { return r.excluded[r.place[r.store.Codes[i]]] })
	slices.SortStableFunc(rows, func(a, b int) int { return cmp.Compare(r.price[a], r.price[b]) })
	middle := r.price[rows[len(rows)/2]]
	for _, i := range rows {
		if r.price[i] > oddRatio*middle || r.price[i] < middle/oddRatio {
			r.oddPrices = append(r.oddPrices, r.Row(i))
		}
	}
}

func (r *reader) notes(whole, panel *search.Panel) []string {
	notes := r.Notes()
	if len(panel.Stores) < len(whole.Stores) {
		notes = append(notes, fmt.Sprintf("drop_store leaves out %d consumers and %d efforts, and counts a purchase at a dropped store as none.",
			len(whole.Consumers)-len(panel.Consumers), whole.Efforts()-panel.Efforts()))
	}
	notes = append(notes, fmt.Sprintf("%d consumers make %d search efforts after their first purchases, at %d stores (%s).",
		len(panel.Consumers), panel.Efforts(), len(panel.Stores), strings.Join(panel.Stores, ", ")))
	if panel.AlwaysBuys() {
		notes = append(notes, "Every effort ends in a purchase, so the fits have no outside good. If the file merely omits efforts without a purchase, elasticities will be too small and markups too large.")
	}
	if r.newBrands > 0 {
		notes = append(notes, fmt.Sprintf("%d consumers change brand. The descriptive tables count them under their first; the fits use each effort's own prices.", r.newBrands))
	}
	return notes
}

func (r *reader) warnings() []string {
	warnings := r.Warnings()
	if len(r.oddPrices) > 0 {
		slices.Sort(r.oddPrices)
		warnings = append(warnings, fmt.Sprintf("%d prices differ more than %d-fold from the others in their effort, and are used as they are; check the rows, starting with %s",
			len(r.oddPrices), oddRatio, strings.ReplaceAll(strings.Trim(fmt.Sprint(r.oddPrices[:min(5, len(r.oddPrices))]), "[]"), " ", ", ")))
	}
	return warnings
}
