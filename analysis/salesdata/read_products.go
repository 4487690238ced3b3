package salesdata

import (
	"fmt"
	"math"
	"runtime"
	"slices"
	"strings"

	"github.com/pricelab/pricelab/dgp/chain"
	"github.com/pricelab/pricelab/internal/input/tabular"
	"github.com/pricelab/pricelab/sim"
)

// A productFile turns the main table into chain.Data. Its columns are indexed by the
// file's rows until data puts them in order.
type productFile struct {
	*tabular.Frame
	spec   *specFile
	params sim.Params
	// named holds the roles whose columns the user named.
	named map[string]string
	// groupings names further columns to read as labels.
	groupings []string

	market, period string // the names that give a row's market and period
	// columns and labels name the numbers and groups that the spec uses.
	columns, labels []string
	numbers         map[string][]float64
	keys            map[string]tabular.Keys
	periods, costs  []float64
	zoned           bool
	timing

	used            []string
	notes, warnings []string
}

func (f *productFile) use(name string) { f.used = append(f.used, name) }

func (f *productFile) warn(format string, args ...any) {
	if text := fmt.Sprintf(format, args...); !slices.Contains(f.warnings, text) {
		f.warnings = append(f.warnings, text)
	}
}

// collect frees what is left over from reading a column of a large file. The file is most of
// the memory in use, and left to itself Go would let that double first.
func collect(rows int) {
	if rows > 200_000 {
		runtime.GC()
	}
}

// readRows reads and checks every column, and returns the kept rows in order.
func (f *productFile) readRows() (rows []int, err error) {
	f.numbers, f.keys = map[string][]float64{}, map[string]tabular.Keys{}
	if f.columns, err = f.spec.columns(f.Frame); err != nil {
		return nil, err
	}
	f.labels = f.spec.labels(f.params)
	if f.period, err = f.choosePeriod(); err != nil {
		return nil, err
	}
	if err := f.readSales(); err != nil {
		return nil, err
	}
	area := f.market
	if f.Has("area") {
		area = "area"
	}
	if err := f.spec.Trim.apply(f.Frame, area, f.numbers["price"], f.numbers["sales"]); err != nil {
		return nil, fmt.Errorf("trim: %w", err)
	}
	delete(f.numbers, "sales")
	f.used = append(f.used, f.spec.Trim.columns()...)
	for _, step := range []func() error{f.dropZeroShares, f.readPeriod, f.readColumns, f.readOptional} {
		if err := step(); err != nil {
			return nil, err
		}
		collect(f.Len())
	}
	if rows, err = f.order(); err != nil {
		return nil, err
	}
	collect(f.Len())
	return rows, f.reviewTies(rows)
}

// fill completes d, which has its markets. It needs only the columns that were read, so it
// first lets the file go.
func (f *productFile) fill(d *chain.Data, rows []int) {
	f.Frame = nil
	collect(len(rows))
	d.Price, d.Share = inOrder(f.numbers["price"], rows), inOrder(f.numbers["share"], rows)
	d.Firm, d.Product = f.label("firm", rows), f.label("product", rows)
	d.ObservedCost = inOrder(f.costs, rows)
	for _, name := range f.columns {
		d.Columns = append(d.Columns, chain.Column{Name: name, Values: inOrder(f.numbers[name], rows)})
	}
	for _, name := range slices.Concat(f.labels, f.groupings) {
		if d.Label(name) == nil {
			d.Labels = append(d.Labels, chain.Label{Name: name, Values: f.label(name, rows)})
		}
	}
	d.Cluster = d.Label(f.spec.cluster(f.params))
	f.addTies(d, rows)
	f.numbers, f.keys = nil, nil
	collect(len(rows))
}

// readSales reads what trimming needs: the market, price, share and sales.
func (f *productFile) readSales() error {
	switch {
	case f.Has("market"):
		f.market = "market"
	case f.Has("area") && f.period != "":
		f.market = "area+" + f.period
	default:
		return fmt.Errorf("%s has no market_ids column, nor area and period: name the market with --column market=NAME "+
			"(or a+b); its columns are %s", f.Name(), strings.Join(f.Headers(), ", "))
	}
	sold := "share"
	if !f.Has(sold) {
		if sold = "quantity"; !f.Has(sold) || !f.Has("market_size") {
			return fmt.Errorf("%s has no shares column, nor quantity and market_size: name them with --column share=NAME, or --column quantity=NAME --column market_size=NAME", f.Name())
		}
	}
	for _, name := range append([]string{"price", sold}, f.present("market_size")...) {
		if err := f.readNumbers(name); err != nil {
			return err
		}
	}
	shares, sales, sizes := slices.Clone(f.numbers[sold]), slices.Clone(f.numbers[sold]), f.numbers["market_size"]
	for i := range shares {
		switch {
		case f.Dropped(i):
			continue
		case sizes == nil:
		case !(sizes[i] > 0):
			return f.Errorf(i, "%s is %g, but must be positive", f.Header("market_size"), sizes[i])
		case sold == "share":
			sales[i] *= sizes[i]
		default:
			shares[i] /= sizes[i]
		}
		if shares[i] < 0 || shares[i] >= 1 {
			return f.Errorf(i, "the share is %g, but must be a fraction of all potential buyers, between 0 and 1 (not a percentage)", shares[i])
		}
	}
	f.numbers["share"], f.numbers["sales"] = shares, sales
	return f.readKeys(f.market)
}

func (f *productFile) dropZeroShares() error {
	for i, share := range f.numbers["share"] {
		switch {
		case f.Dropped(i):
		case share == 0 && !f.drops("zero_shares"):
			return f.Errorf(i, "a product of market %s has a share of zero, which no finite utility gives: join markets, or leave such rows out with --set zero_shares=drop", f.label(f.market, []int{i})[0])
		case share == 0:
			f.Drop(i, "zero share")
			const selection = "leaving out zero shares keeps only the luckier draws of unpopular products, which biases elasticities towards zero: longer periods or larger markets avoid it"
			f.warn(selection)
		case f.numbers["price"][i] <= 0:
			return f.Errorf(i, "the price is %g, but must be positive: correct it, or leave such rows out with --where 'price>0'", f.numbers["price"][i])
		}
	}
	return nil
}

func (f *productFile) drops(option string) bool {
	return f.params.Has(option) && f.params.Text(option) == "drop"
}

func (f *productFile) present(roles ...string) []string {
	return slices.DeleteFunc(roles, func(role string) bool { return !f.Has(role) })
}

func (f *productFile) readColumns() error {
	if f.Has("log_income_mean") != f.Has("log_income_sd") {
		return fmt.Errorf("%s has only one of log_income_mean and log_income_sd, and incomes need both", f.Name())
	}
	for _, name := range slices.Concat(f.columns, f.present("log_income_mean", "log_income_sd", "national")) {
		if err := f.readNumbers(name); err != nil {
			return err
		}
	}
	for _, name := range slices.Concat(f.labels, f.present("firm", "product", "area")) {
		if err := f.readKeys(name); err != nil {
			return err
		}
	}
	return nil
}

func (f *productFile) readNumbers(name string) (err error) {
	defer collect(f.Len())
	f.use(name)
	read := f.Numbers
	switch name {
	case "national":
		read = f.Bools
	case f.period: // a trend
		read = func(string) ([]float64, error) { return f.periods, nil }
	}
	if f.numbers[name], err = read(name); err != nil {
		return err
	}
	return f.complete(name, func(i int) bool { return math.IsNaN(f.numbers[name][i]) })
}

func (f *productFile) readKeys(name string) (err error) {
	defer collect(f.Len())
	f.use(name)
	if f.keys[name], err = f.Keys(name); err != nil {
		return err
	}
	return f.complete(name, func(i int) bool { return f.keys[name].Codes[i] < 0 })
}

// complete refuses or drops each row that lacks a value.
func (f *productFile) complete(name string, missing func(i int) bool) error {
	for i := range f.Len() {
		if f.Dropped(i) || !missing(i) {
			continue
		}
		if !f.drops("missing_values") {
			return f.Errorf(i, "%s has no value: fill it in, or move such rows to the outside good with --set missing_values=drop", f.Header(name))
		}
		f.Drop(i, "no "+f.Header(name))
	}
	return nil
}

// label returns the keys of the given rows, or nil if they were not read.
func (f *productFile) label(name string, rows []int) []string {
	keys, ok := f.keys[name]
	if !ok {
		return nil
	}
	return spelled(keys, rows)
}

func inOrder(values []float64, rows []int) []float64 {
	if values == nil {
		return nil
	}
	out := make([]float64, len(rows))
	for k, i := range rows {
		out[k] = values[i]
	}
	return out
}
