package pricedata

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pricelab/pricelab/analysis"
	"github.com/pricelab/pricelab/dgp/clearinghouse"
	"github.com/pricelab/pricelab/estimators/mixture"
	"github.com/pricelab/pricelab/internal/input/tabular"
	"github.com/pricelab/pricelab/sim"
)

var roles = []tabular.Role{
	{Name: "market", Aliases: []string{"market_id", "market_ids"}, Doc: "one product on one day; by default product+date"},
	{Name: "price", Aliases: []string{"prices"}, Required: true, Doc: "a listed price"},
	{Name: "seller", Aliases: []string{"retailer", "firm", "store", "shop", "merchant"}, Doc: "who lists it; reveals duplicate rows"},
	{Name: "product", Doc: "for the summary statistics"},
	{Name: "date", Doc: "for the summary statistics and month effects"},
	{Name: "listed", Doc: "false for a firm that did not list; such rows are left out"},
	{Name: "firms", Doc: "the number of firms N, if it is observed"},
	{Name: "market_weight", Doc: "the market's weight"},
	{Name: "cluster", Doc: "markets that are not independent of each other, such as a product's"},
}

var readOptions = []sim.Param{
	{Name: "characteristics", Kind: sim.Text, Doc: "numeric columns to take out of prices by regression, such as cpu+ram"},
	{Name: "effects", Kind: sim.Text, Doc: "columns whose fixed effects to take out of prices, such as brand+month(date)"},
	{Name: "homogenise", Kind: sim.Text, Default: "top", Choices: []string{"top", "mean"}, Doc: "fit that regression through the highest prices, or by least squares (the paper)"},
	{Name: "outliers", Kind: sim.Text, Default: "drop", Choices: []string{"drop", "keep"}, Doc: "what to do with prices far from all others; either way they are named"},
	{Name: "robustness_filter", Kind: sim.Text, Doc: "rows to keep in the report's last robustness check; by default month(date)!=12"},
	{Name: "robustness_pool", Kind: sim.Integer, Doc: "the other pooling cutoff in the report's robustness checks"},
	{Name: "robustness_cutoffs", Kind: sim.Reals, Doc: "the other instrument percentiles in those checks; by default evenly spaced"},
}

// columns holds a file's values, by row. An absent column is nil.
type columns struct {
	frame                           *tabular.Frame
	marketNames                     []string
	market, product, month, cluster tabular.Keys
	price, firms, weight            []float64
	characteristics                 []numeric
	effects                         []factor
}

type numeric struct {
	name   string
	values []float64
}

type factor struct {
	name string
	tabular.Keys
}

// rename gives rows whose levels come to share a name the first such level's code.
func (x factor) rename(names map[string]string) {
	first := map[int]int{}
	for code, label := range x.Labels {
		if name, ok := names[strings.ToLower(label)]; ok {
			x.Labels[code] = name
			first[code] = slices.Index(x.Labels, name)
		}
	}
	for i, code := range x.Codes {
		if to, ok := first[code]; ok {
			x.Codes[i] = to
		}
	}
}

// Read turns a price file into a Dataset whose Data is a *File.
func Read(in analysis.Input) (analysis.Dataset, error) { return ReadMerging(in, nil) }

// ReadMerging is Read with some levels of the effects renamed, so that several can
// share one. The keys of names are in lower case.
func ReadMerging(in analysis.Input, names map[string]string) (analysis.Dataset, error) {
	f, err := tabular.Read(in.Path, tabular.Options(in.Options), roles...)
	if err != nil {
		return analysis.Dataset{}, err
	}
	c := &columns{frame: f, marketNames: []string{"market"}}
	if err := c.load(in.Params); err != nil {
		return analysis.Dataset{}, err
	}
	for _, effect := range c.effects {
		effect.rename(names)
	}
	if err := c.dropUnusable(); err != nil {
		return analysis.Dataset{}, err
	}
	if err := c.checkDuplicates(tabular.Options(in.Options)); err != nil {
		return analysis.Dataset{}, err
	}
	out := analysis.Dataset{Simulated: f.Simulated()}
	file, err := c.assemble(in.Params)
	if err != nil {
		return out, err
	}
	if typos := file.isolatedRows(); len(typos) > 0 {
		out.Warnings = append(out.Warnings, c.nameTypos(typos, in.Params.Text("outliers") == "drop"))
		if file, err = c.assemble(in.Params); err != nil {
			return out, err
		}
	}
	if file.homogenised() && in.Params.Text("homogenise") == "top" {
		if err := file.useEnvelope(); err != nil {
			return out, fmt.Errorf("%s: cannot homogenise prices: %w", f.Name(), err)
		}
	}
	if err := file.check(); err != nil {
		return out, err
	}
	if out.Data = file; c.firms != nil {
		out.Latent = file
	}
	out.Notes = append(f.Notes(), file.notes()...)
	out.Warnings = append(out.Warnings, f.Warnings()...)
	return out, file.chooseDefaults(in.Params, &out)
}

func (c *columns) load(p sim.Params) (err error) {
	f := c.frame
	if !f.Has("market") {
		if !f.Has("product") || !f.Has("date") {
			return fmt.Errorf("%s: no column for market, nor for product and date; found %s. Name one with --column market=NAME, or several as a+b",
				f.Name(), strings.Join(f.Headers(), ", "))
		}
		c.marketNames = []string{"product", "date"}
	}
	keys := func(wanted bool, names ...string) (k tabular.Keys) {
		if wanted && err == nil {
			k, err = f.Keys(names...)
		}
		return k
	}
	numbers := func(wanted bool, name string) (x []float64) {
		if wanted && err == nil {
			x, err = f.Numbers(name)
		}
		return x
	}
	c.market, c.price = keys(true, c.marketNames...), numbers(true, "price")
	c.product, c.cluster = keys(f.Has("product"), "product"), keys(f.Has("cluster"), "cluster")
	c.firms, c.weight = numbers(f.Has("firms"), "firms"), numbers(f.Has("market_weight"), "market_weight")
	for _, name := range listOption(p, "characteristics") {
		c.characteristics = append(c.characteristics, numeric{name, numbers(true, name)})
	}
	for _, name := range listOption(p, "effects") {
		c.effects = append(c.effects, factor{name, keys(true, name)})
	}
	if f.Has("date") {
		// Months only enrich the report, so a date column that counts periods is no error.
		c.month, _ = f.Keys("month(date)")
	}
	return err
}

func listOption(p sim.Params, name string) []string {
	if !p.Has(name) {
		return nil
	}
	items := strings.FieldsFunc(p.Text(name), func(r rune) bool { return r == '+' || r == ',' })
	for i := range items {
		items[i] = strings.TrimSpace(items[i])
	}
	return items
}

func (c *columns) dropUnusable() error {
	f := c.frame
	var listed []float64
	if f.Has("listed") {
		var err error
		if listed, err = f.Bools("listed"); err != nil {
			return err
		}
	}
	for i := range f.Len() {
		if why := c.defect(i, listed); why != "" {
			f.Drop(i, why)
		}
	}
	return nil
}

// defect says why row i cannot be used, or returns "".
func (c *columns) defect(i int, listed []float64) string {
	switch {
	case listed != nil && listed[i] != 1:
		return "not listed"
	case math.IsNaN(c.price[i]):
		return "no price"
	case c.price[i] <= 0:
		return "a price that is not positive"
	case c.market.Codes[i] < 0:
		return "no market"
	case c.weight != nil && c.weight[i] == 0:
		return "a weight of zero"
	}
	for _, x := range c.characteristics {
		if math.IsNaN(x.values[i]) {
			return "no " + x.name
		}
	}
	for _, x := range c.effects {
		if x.Codes[i] < 0 {
			return "no " + x.name
		}
	}
	return ""
}

// checkDuplicates needs a seller to tell a repeated row from a tied price. Without
// one it acts only if asked to, and notes reports the ties.
func (c *columns) checkDuplicates(o tabular.Options) error {
	switch {
	case c.frame.Has("seller"):
		return c.frame.Unique(append(slices.Clone(c.marketNames), "seller")...)
	case o.Duplicates == "drop":
		return c.frame.Unique(c.frame.Headers()...)
	}
	return nil
}

// assemble groups the kept rows into markets, in an order that ignores the file's.
func (c *columns) assemble(p sim.Params) (*File, error) {
	file := &File{columns: c, Data: &clearinghouse.Data{}}
	for i := range c.frame.Len() {
		if !c.frame.Dropped(i) {
			file.rows = append(file.rows, i)
		}
	}
	slices.SortFunc(file.rows, c.compareRows)
	for k, i := range file.rows {
		if k == 0 || c.market.Codes[i] != c.market.Codes[file.rows[k-1]] {
			file.start = append(file.start, k)
		}
	}
	file.start = append(file.start, len(file.rows))
	contested := 0
	for t := range len(file.start) - 1 {
		m, err := c.describeMarket(file.rowsOf(t))
		if err != nil {
			return nil, err
		}
		if file.Markets = append(file.Markets, m); len(file.rowsOf(t)) > 1 {
			contested++
		}
	}
	if contested < mixture.MinMarkets {
		return nil, fmt.Errorf("%s: too few markets: %d of %d have two listings or more, and a fit needs at least %d. %s",
			c.frame.Name(), contested, len(file.Markets), mixture.MinMarkets, strings.Join(c.frame.Notes(), " "))
	}
	file.group()
	if err := file.chooseSubset(p); err != nil {
		return nil, err
	}
	if err := file.homogenise(); err != nil {
		return nil, fmt.Errorf("%s: cannot homogenise prices: %w", c.frame.Name(), err)
	}
	return file, nil
}

func (c *columns) compareRows(i, j int) int {
	order := cmp.Or(cmp.Compare(c.market.Codes[i], c.market.Codes[j]), cmp.Compare(c.price[i], c.price[j]))
	for _, x := range c.characteristics {
		order = cmp.Or(order, cmp.Compare(x.values[i], x.values[j]))
	}
	for _, x := range c.effects {
		order = cmp.Or(order, cmp.Compare(x.Codes[i], x.Codes[j]))
	}
	return cmp.Or(order, cmp.Compare(i, j))
}

// describeMarket reads the values that all rows of a market must share.
func (c *columns) describeMarket(rows []int) (m clearinghouse.Market, err error) {
	f, first := c.frame, rows[0]
	label := c.market.Labels[c.market.Codes[first]]
	shared := func(role string, value func(i int) float64) float64 {
		for _, i := range rows {
			if err == nil && !(value(i) >= 0) {
				err = f.Errorf(i, "%s is missing or negative", f.Header(role))
			}
			if err == nil && value(i) != value(first) {
				err = f.Errorf(i, "%s differs from row %d, in the same market (%s)", f.Header(role), f.Row(first), label)
			}
		}
		return value(first)
	}
	if c.cluster.Codes != nil {
		shared("cluster", func(i int) float64 { return float64(c.cluster.Codes[i]) })
	}
	if c.weight != nil {
		m.Weight = shared("market_weight", func(i int) float64 { return c.weight[i] })
	}
	if c.firms != nil {
		firms := shared("firms", func(i int) float64 { return c.firms[i] })
		if err == nil && (firms != math.Trunc(firms) || firms < float64(len(rows)) || firms > clearinghouse.MaxFirms) {
			err = f.Errorf(first, "%s is %g, but must be a whole number from the %d listings of market %s up to %d", f.Header("firms"), firms, len(rows), label, clearinghouse.MaxFirms)
		}
		m.Firms = int(firms)
	}
	if err == nil && len(rows) > clearinghouse.MaxFirms {
		err = f.Errorf(first, "market %s has %d listings, and the limit is %d. If it spans several products or days, join their columns: --column market=product+date",
			label, len(rows), clearinghouse.MaxFirms)
	}
	return m, err
}
