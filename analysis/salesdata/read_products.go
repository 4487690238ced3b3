package salesdata

import (
	"fmt"
	"math"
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

	market   string // the name that gives a row's market
	numbers  map[string][]float64
	keys     map[string]tabular.Keys
	warnings []string
}

func (f *productFile) data() (*chain.Data, error) {
	f.numbers, f.keys = map[string][]float64{}, map[string]tabular.Keys{}
	columns, err := f.spec.columns(f.Frame)
	if err != nil {
		return nil, err
	}
	labels := f.spec.labels(f.params)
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
	if err := f.dropZeroShares(); err != nil {
		return nil, err
	}
	if err := f.readColumns(columns, labels); err != nil {
		return nil, err
	}
	rows, err := f.order()
	if err != nil {
		return nil, err
	}
	d := &chain.Data{
		Price: inOrder(f.numbers["price"], rows), Share: inOrder(f.numbers["share"], rows),
		Firm: f.label("firm", rows), Product: f.label("product", rows),
	}
	for _, name := range columns {
		d.Columns = append(d.Columns, chain.Column{Name: name, Values: inOrder(f.numbers[name], rows)})
	}
	for _, name := range labels {
		d.Labels = append(d.Labels, chain.Label{Name: name, Values: f.label(name, rows)})
	}
	if err := f.addMarkets(d, rows); err != nil {
		return nil, err
	}
	if f.Has("nesting_ids") {
		f.warnings = append(f.warnings, "nesting_ids is not used, since there is no nested logit: a random coefficient on each nest's dummy does like work")
	}
	return d, f.addNational(d, rows)
}

// readSales reads what trimming needs: the market, price, share and sales.
func (f *productFile) readSales() error {
	switch {
	case f.Has("market"):
		f.market = "market"
	case f.Has("area") && f.Has("month"):
		f.market = "area+month"
	default:
		return fmt.Errorf("%s has no market_ids column, nor area and month: name the market with --column market=NAME (or a+b); its columns are %s", f.Name(), strings.Join(f.Headers(), ", "))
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
			if !slices.Contains(f.warnings, selection) {
				f.warnings = append(f.warnings, selection)
			}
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

func (f *productFile) readColumns(columns, labels []string) error {
	if f.Has("log_income_mean") != f.Has("log_income_sd") {
		return fmt.Errorf("%s has only one of log_income_mean and log_income_sd, and incomes need both", f.Name())
	}
	for _, name := range slices.Concat(columns, f.present("log_income_mean", "log_income_sd", "national", "month")) {
		if err := f.readNumbers(name); err != nil {
			return err
		}
	}
	for _, name := range slices.Concat(labels, f.present("firm", "product", "area")) {
		if err := f.readKeys(name); err != nil {
			return err
		}
	}
	return nil
}

func (f *productFile) readNumbers(name string) (err error) {
	read := f.Numbers
	switch name {
	case "national":
		read = f.Bools
	case "month":
		read = func(name string) ([]float64, error) { return months(f.Frame, name) }
	}
	if f.numbers[name], err = read(name); err != nil {
		return err
	}
	return f.complete(name, func(i int) bool { return math.IsNaN(f.numbers[name][i]) })
}

func (f *productFile) readKeys(name string) (err error) {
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

// order returns the kept rows by period, market, firm and product, so that the file's
// own order changes no result.
func (f *productFile) order() ([]int, error) {
	identity := append([]string{f.market}, f.present("firm", "product")...)
	if f.Has("product") {
		if err := f.Unique(identity...); err != nil {
			return nil, err
		}
	}
	rows, err := f.Order(identity...)
	if err != nil {
		return nil, err
	}
	if len(rows) == 0 {
		return nil, fmt.Errorf("%s: no row is left. %s", f.Name(), strings.Join(f.Notes(), " "))
	}
	if month := f.numbers["month"]; month != nil {
		if err := f.checkConstant("month", rows); err != nil {
			return nil, err
		}
		slices.SortStableFunc(rows, func(a, b int) int { return int(month[a] - month[b]) })
	}
	return rows, nil
}

// checkConstant checks that a column has one value in each market. rows lists each market's together.
func (f *productFile) checkConstant(name string, rows []int) error {
	market, values, codes := f.keys[f.market], f.numbers[name], f.keys[name].Codes
	for k := 1; k < len(rows); k++ {
		a, b := rows[k-1], rows[k]
		if market.Codes[a] == market.Codes[b] && (values != nil && values[a] != values[b] || codes != nil && codes[a] != codes[b]) {
			return f.Errorf(b, "%s differs from row %d's in the same market, %s: a market is one area in one period (--column market=a+b joins columns)",
				f.Header(name), f.Row(a), market.Labels[market.Codes[a]])
		}
	}
	return nil
}

func (f *productFile) addMarkets(d *chain.Data, rows []int) error {
	for _, name := range f.present("area", "market_size", "log_income_mean", "log_income_sd") {
		if err := f.checkConstant(name, rows); err != nil {
			return err
		}
	}
	market, areas := f.keys[f.market], f.label("area", rows)
	for k, i := range rows {
		if k == 0 || market.Codes[i] != market.Codes[rows[k-1]] {
			value := func(name string) float64 {
				if f.numbers[name] == nil {
					return 0
				}
				return f.numbers[name][i]
			}
			m := chain.Market{
				Name: market.Labels[market.Codes[i]], Start: k, Period: int(value("month")), Size: value("market_size"),
				Income: chain.Lognormal{Mu: value("log_income_mean"), Sigma: value("log_income_sd")},
			}
			if m.Income.Sigma < 0 || m.Income.Sigma > 10 || m.Income.Mu > 50 {
				return f.Errorf(i, "log income has mean %g and standard deviation %g: both must describe the natural logarithm of income", m.Income.Mu, m.Income.Sigma)
			}
			if areas != nil {
				m.Area = areas[k]
			}
			d.Markets = append(d.Markets, m)
		}
		d.Markets[len(d.Markets)-1].End = k + 1
	}
	return nil
}

func (f *productFile) addNational(d *chain.Data, rows []int) error {
	national := inOrder(f.numbers["national"], rows)
	if !slices.Contains(national, 1) {
		return nil
	}
	if d.Firm == nil || d.Product == nil {
		return fmt.Errorf("%s marks national prices, and tying those across markets needs firm_ids and product_ids", f.Name())
	}
	if !f.Has("month") {
		f.warnings = append(f.warnings, "there is no month column, so a national price is taken to hold in every market of the file")
	}
	for _, v := range national {
		d.National = append(d.National, v == 1)
	}
	f.reviewNational(d, rows)
	return nil
}

// reviewNational warns of the first price that is marked national and is not.
func (f *productFile) reviewNational(d *chain.Data, rows []int) {
	type offer struct {
		period        int
		firm, product string
	}
	first := map[offer]int{}
	for _, m := range d.Markets {
		for row := m.Start; row < m.End; row++ {
			if !d.National[row] {
				continue
			}
			key := offer{m.Period, d.Firm[row], d.Product[row]}
			if other, seen := first[key]; !seen {
				first[key] = row
			} else if math.Abs(d.Price[row]/d.Price[other]-1) > 0.05 {
				f.warnings = append(f.warnings, fmt.Sprintf("the national price of product %s of firm %s is %g in row %d and %g in row %d: costs are recovered as if one price were set, so mark local prices as such",
					key.product, key.firm, d.Price[other], f.Row(rows[other]), d.Price[row], f.Row(rows[row])))
				return
			}
		}
	}
}

// label returns the keys of the given rows, or nil if they were not read.
func (f *productFile) label(name string, rows []int) []string {
	keys, ok := f.keys[name]
	if !ok {
		return nil
	}
	values := make([]string, len(rows))
	for k, i := range rows {
		values[k] = keys.Labels[keys.Codes[i]]
	}
	return values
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

// months reads a column of whole months: counts, dates, or numbers such as 200701.
// The last two count from the year zero.
func months(f *tabular.Frame, name string) ([]float64, error) {
	values, err := f.Numbers(name)
	if err != nil {
		dates, err := f.Dates(name)
		if err != nil {
			return nil, fmt.Errorf("%w (%s must hold dates or a count of months)", err, f.Header(name))
		}
		values = make([]float64, len(dates))
		for i, date := range dates {
			if values[i] = float64(12*date.Year() + int(date.Month())); date.IsZero() {
				values[i] = math.NaN()
			}
		}
		return values, nil
	}
	values = slices.Clone(values)
	for i, v := range values {
		switch month := math.Mod(v, 100); {
		case math.IsNaN(v):
		case v != math.Trunc(v) || math.Abs(v) > 1e9:
			return nil, f.Errorf(i, "%s is %g, but must be a whole number of months, or a date", f.Header(name), v)
		case v > 190000 && v < 220000 && month >= 1 && month <= 12:
			values[i] = 12*math.Floor(v/100) + month
		}
	}
	return values, nil
}
