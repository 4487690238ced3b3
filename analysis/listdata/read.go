package listdata

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pricelab/pricelab/analysis"
	"github.com/pricelab/pricelab/dgp/searchlist"
	"github.com/pricelab/pricelab/internal/input/tabular"
	"github.com/pricelab/pricelab/internal/num/stats"
	"github.com/pricelab/pricelab/sim"
)

// A reader builds a log from a file's rows.
type reader struct {
	*columns
	rows [][]int // of each list
	data *searchlist.Data

	skipped []int // the first rows of lists whose visits' numbers have gaps
}

func read(in analysis.Input) (analysis.Dataset, error) {
	options := tabular.Options(in.Options)
	f, err := tabular.Read(in.Path, options, roles...)
	if err != nil {
		return analysis.Dataset{}, err
	}
	r := &reader{data: &searchlist.Data{}}
	if r.data.Characteristics, err = chooseCharacteristics(f, in.Params); err != nil {
		return analysis.Dataset{}, fmt.Errorf("%s: %w", f.Name(), err)
	}
	if r.columns, err = readColumns(f); err != nil {
		return analysis.Dataset{}, err
	}
	if err := r.findLists(options.Duplicates); err != nil {
		return analysis.Dataset{}, err
	}
	if err := r.readLists(in.Params); err != nil {
		return analysis.Dataset{}, err
	}
	if err = r.data.Validate(); err == nil {
		_, err = r.data.Variation(in.Params.Has("effects") && in.Params.Text("effects") == "option")
	}
	if err != nil {
		return analysis.Dataset{}, fmt.Errorf("%s: %w", f.Name(), err)
	}
	return analysis.Dataset{
		Data: r.data, Simulated: f.Simulated(), Notes: r.notes(in.Params), Warnings: r.warnings(in.Params),
	}, nil
}

// findLists groups the rows, and settles any option that one list shows twice.
func (r *reader) findLists(duplicates string) error {
	r.rows = r.lists()
	first, second, found := r.repeat(r.rows)
	if !found {
		return nil
	}
	if duplicates == "" {
		const cures = "If a consumer searches more than once, name each search, as in --column consumer=user+date. " +
			"If the row is an exact copy, --duplicates drop leaves it out; " +
			"if the list shows the option twice, --duplicates keep takes both"
		return r.errorf(second, "option %s has a second row (the first is row %d). %s",
			r.optionAt(second), r.Row(first), cures)
	}
	err := r.Unique("consumer", "option")
	r.rows = r.lists()
	return err
}

func (r *reader) readLists(params sim.Params) error {
	r.data.Unordered = !slices.ContainsFunc(r.visit, func(visit float64) bool { return visit > 0 && visit != 1 })
	if params.Has("visit_order") {
		r.data.Unordered = params.Text("visit_order") == "unknown"
	}
	r.data.Options, r.data.Lists = r.option.Labels, make([]searchlist.List, len(r.rows))
	for k, rows := range r.rows {
		l := &r.data.Lists[k]
		l.Consumer, l.Options = r.consumer.Labels[r.consumer.Codes[rows[0]]], gather(r.option.Codes, rows)
		if r.position != nil {
			l.Positions = gather(r.position, rows)
		}
		l.Prices, l.Values = make([]float64, len(rows)), make([]float64, len(rows)*len(r.data.Characteristics))
		if err := r.readOutcome(l, rows); err != nil {
			return err
		}
	}
	// One column at a time, so that a large file's are never all in memory twice.
	for k, name := range append([]string{"price"}, r.data.Characteristics...) {
		if err := r.readValues(k, name); err != nil {
			return err
		}
	}
	return nil
}

func gather[T any](column []T, rows []int) []T {
	values := make([]T, len(rows))
	for k, i := range rows {
		values[k] = column[i]
	}
	return values
}

// readValues fills in every list's k-th column.
func (r *reader) readValues(k int, name string) error {
	values, err := r.Numbers(name)
	if err != nil {
		return err
	}
	for list, rows := range r.rows {
		column := r.data.Lists[list].Column(k)
		for row, i := range rows {
			if math.IsNaN(values[i]) {
				return r.errorf(i, "column %q is missing for option %s; the model needs it for every option shown, "+
					"so fill it in, or leave such rows out with --where '%[1]s!=NA'", r.Header(name), r.optionAt(i))
			}
			column[row] = values[i]
		}
	}
	return nil
}

// readOutcome checks one list's visits and purchase.
func (r *reader) readOutcome(l *searchlist.List, rows []int) error {
	l.Purchase = searchlist.NoPurchase
	for row, i := range rows {
		if r.visit[i] > 0 {
			l.Visits = append(l.Visits, row)
		}
		if r.purchase[i] != 1 {
			continue
		}
		if l.Purchase != searchlist.NoPurchase {
			return r.errorf(i, "there are purchases of both option %s and option %s; the model allows one in a list",
				r.optionAt(rows[l.Purchase]), r.optionAt(i))
		}
		if !(r.visit[i] > 0) {
			return r.errorf(i, "a purchase of option %s without a visit to it", r.optionAt(i))
		}
		l.Purchase = row
	}
	if r.data.Unordered || l.Visits == nil {
		return nil
	}
	slices.SortStableFunc(l.Visits, func(a, b int) int { return cmp.Compare(r.visit[rows[a]], r.visit[rows[b]]) })
	for k := 1; k < len(l.Visits); k++ {
		if a, b := rows[l.Visits[k-1]], rows[l.Visits[k]]; r.visit[a] == r.visit[b] {
			return r.errorf(b,
				"the visits to option %s and option %s are both numbered %g; visit must give their order "+
					"(1, 2, ...), or else --set visit_order=unknown", r.optionAt(a), r.optionAt(b), r.visit[b])
		}
	}
	if last := rows[l.Visits[len(l.Visits)-1]]; r.visit[last] != float64(len(l.Visits)) {
		r.skipped = append(r.skipped, last)
	}
	return nil
}

func (r *reader) notes(params sim.Params) []string {
	searched, shortest, longest, several := r.data.Searched(), math.MaxInt, 0, false
	for _, l := range searched.Lists {
		shortest, longest = min(shortest, len(l.Prices)), max(longest, len(l.Prices))
		several = several || len(l.Visits) > 1
	}
	lengths := fmt.Sprint(shortest)
	if longest > shortest {
		lengths += fmt.Sprint(" to ", longest)
	}
	notes := append(r.Notes(), fmt.Sprintf("%d consumers search lists of %s options. Utility depends on %s.",
		len(searched.Lists), lengths, strings.Join(append([]string{"price"}, r.data.Characteristics...), ", ")))
	if empty := len(r.data.Lists) - len(searched.Lists); empty > 0 {
		notes = append(notes, fmt.Sprintf("Further lists with no visit: %d. The fits leave them out, "+
			"and are conditional on a visit.", empty))
	}
	if r.data.Unordered && several && !params.Has("visit_order") {
		notes = append(notes, "Every visit is marked 1, so their order is taken to be unknown.")
	}
	if r.position == nil {
		notes = append(notes, "There is no position column, so a visit costs the same anywhere in the list.")
	}
	if r.data.AlwaysBuys() {
		notes = append(notes, "Every search ends in a purchase, so the fits have no outside good. "+
			"If the file merely omits searches without a purchase, no ranking can be seen to change sales.")
	}
	return notes
}

func (r *reader) warnings(params sim.Params) []string {
	warnings := r.Warnings()
	if others := otherHeaders(r.Frame); len(others) > 0 && !params.Has("characteristics") && !r.Simulated() {
		if len(others) > 12 {
			others = append(others[:12], "...")
		}
		warnings = append(warnings,
			"price is the only characteristic, and alpha is biased if dear options are better: "+
				"name others with --set characteristics=A+B, or say none. The unused columns are "+
				strings.Join(others, ", "))
	}
	if len(r.skipped) > 0 {
		warnings = append(warnings,
			fmt.Sprintf("in %d lists the visits are not numbered 1, 2, ... without gaps (the first is at row %d); "+
				"their order is used, so if the column counts clicks, --set visit_order=unknown",
				len(r.skipped), r.Row(r.skipped[0])))
	}
	if count, row := r.oddPrices(); count > 0 {
		warnings = append(warnings,
			fmt.Sprintf("%d prices are over %d times their list's median (the first is at row %d). "+
				"They are used as they are, and a few can decide alpha; --where leaves rows out", count, oddRatio, row))
	}
	return warnings
}

// oddRatio is how far a price may be above its list's median before it looks like a slip.
const oddRatio = 20

func (r *reader) oddPrices() (count, firstRow int) {
	for k, l := range r.data.Lists {
		if lowest := slices.Min(l.Prices); lowest < 0 || slices.Max(l.Prices) <= oddRatio*lowest {
			continue
		}
		limit := oddRatio * stats.Median(l.Prices)
		for row, price := range l.Prices {
			if price > limit && limit > 0 {
				count++
				firstRow = cmp.Or(firstRow, r.Row(r.rows[k][row]))
			}
		}
	}
	return count, firstRow
}
