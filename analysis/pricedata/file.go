package pricedata

import (
	"fmt"

	"github.com/pricelab/pricelab/dgp/clearinghouse"
	"github.com/pricelab/pricelab/sim"
)

// A File is a user's price file. Its Data holds the homogenised prices, and its
// resamples are homogenised afresh.
type File struct {
	*clearinghouse.Data
	*columns
	// rows lists the file's kept rows by market: market t has rows[start[t]:start[t+1]].
	rows, start []int
	// subset marks the rows that pass filter, for the robustness check.
	subset []bool
	filter string
	// top is nil if prices are homogenised by least squares.
	top *envelope
	// clusteredBy says what Groups are.
	clusteredBy string
}

func (f *File) rowsOf(market int) []int { return f.rows[f.start[market]:f.start[market+1]] }

// chooseSubset evaluates the robustness filter. Without one it follows the paper, and
// leaves out December if that leaves most of the rows.
func (f *File) chooseSubset(p sim.Params) (err error) {
	if p.Has("robustness_filter") {
		f.filter = p.Text("robustness_filter")
		f.subset, err = f.frame.Match(f.filter)
		return err
	}
	if f.month.Codes == nil {
		return nil
	}
	const filter = "month(date)!=12"
	subset, err := f.frame.Match(filter)
	kept := 0
	for _, pass := range subset {
		if pass {
			kept++
		}
	}
	if kept < len(f.rows) && 2*kept > len(f.rows) {
		f.filter, f.subset = filter, subset
	}
	return err
}

// gather returns a column's values at the kept rows.
func gather[T any](f *File, column []T) []T {
	out := make([]T, len(f.rows))
	for k, i := range f.rows {
		out[k] = column[i]
	}
	return out
}

// part returns the given markets, with only the rows that keep marks, homogenised afresh.
func (f *File) part(markets []int, keep []bool) (*File, error) {
	out := &File{Data: &clearinghouse.Data{}, columns: f.columns, start: []int{0}, top: f.top}
	for _, t := range markets {
		for _, i := range f.rowsOf(t) {
			if keep == nil || keep[i] {
				out.rows = append(out.rows, i)
			}
		}
		if len(out.rows) > out.start[len(out.Markets)] {
			out.Markets, out.start = append(out.Markets, f.Markets[t]), append(out.start, len(out.rows))
		}
	}
	return out, out.homogenise()
}

// whole returns f's markets, with only the rows that keep marks.
func (f *File) whole(keep []bool) (*File, error) {
	all := make([]int, len(f.Markets))
	for t := range all {
		all[t] = t
	}
	out, err := f.part(all, keep)
	out.group()
	return out, err
}

// Resample implements sim.Clustered. If prices cannot be homogenised it returns the
// error, on which the estimators fail.
func (f *File) Resample(clusters []int) sim.Data {
	data, err := f.resample(clusters)
	if err != nil {
		return err
	}
	return data
}

func (f *File) resample(clusters []int) (*clearinghouse.Data, error) {
	if !f.homogenised() {
		return f.Data.Resample(clusters).(*clearinghouse.Data), nil
	}
	out, err := f.part(f.Members(clusters), nil)
	return out.Data, err
}

// check refuses homogenised prices that no model with cost ≥ 0 could produce.
func (f *File) check() error {
	for t, m := range f.Markets {
		for k, price := range m.Prices {
			if price <= 0 {
				return f.frame.Errorf(f.rowsOf(t)[k],
					"the homogenised price is %.4g, not positive: the products differ too much to be pooled by "+
						"subtraction; try --set homogenise=ratio, or select similar ones with --where", price)
			}
		}
	}
	return nil
}

// notes say how the rows became markets.
func (f *File) notes() []string {
	singles, ties, firstTie := 0, 0, 0
	for t := range f.Markets {
		rows := f.rowsOf(t)
		if len(rows) == 1 {
			singles++
		}
		for k := 1; k < len(rows); k++ {
			if f.price[rows[k]] == f.price[rows[k-1]] {
				if ties++; ties == 1 {
					firstTie = rows[k]
				}
			}
		}
	}
	notes := []string{fmt.Sprintf("%d prices in %d markets. The fits use the %d markets with two listings or more, and leave out %d with one.",
		len(f.rows), len(f.Markets), len(f.Markets)-singles, singles)}
	if ties > 0 && !f.frame.Has("seller") {
		notes = append(notes, fmt.Sprintf("%d prices repeat another in their market, as in row %d, and count as ties. If they are duplicate rows, give --column seller=NAME or --duplicates drop.",
			ties, f.frame.Row(firstTie)))
	}
	if f.homogenised() {
		notes = append(notes, "Prices are homogenised "+f.method()+": estimates describe a product with the average characteristics.")
		if f.ratio {
			notes = append(notes, "For any other product, multiply reservation, cost and fee by its prices' ratio "+
				"to that one's. The other estimates hold for all.")
		}
	}
	if f.Groups != nil {
		notes = append(notes, fmt.Sprintf("Errors are clustered by %s (%d clusters).", f.clusteredBy, len(f.Groups)))
		if f.chooseClusters {
			notes[len(notes)-1] += " Prices often persist from date to date. To treat markets as independent, give " +
				"--column cluster="
		}
	}
	if f.weight != nil {
		notes = append(notes, fmt.Sprintf("Markets are weighted by %s.", f.frame.Header("market_weight")))
	}
	return notes
}
