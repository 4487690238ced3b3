package pricedata

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pricelab/pricelab/analysis"
	"github.com/pricelab/pricelab/dgp/clearinghouse"
	"github.com/pricelab/pricelab/internal/input/tabular"
	"github.com/pricelab/pricelab/sim"
)

var roles = []tabular.Role{
	{Name: "market", Aliases: []string{"market_id", "market_ids"}, Doc: "one product on one day; by default product+date"},
	{Name: "price", Aliases: []string{"prices"}, Required: true, Doc: "a listed price"},
	{Name: "seller", Aliases: []string{"retailer", "firm", "store", "shop", "merchant"}, Doc: "who lists it; reveals duplicate rows"},
	{Name: "product", Doc: "for the summary statistics, and the default cluster"},
	{Name: "date", Doc: "for the summary statistics and month effects"},
	{Name: "listed", Doc: "false for a firm that did not list; such rows are left out"},
	{Name: "firms", Doc: "the number of firms N, if it is observed"},
	{Name: "market_weight", Doc: "the market's weight"},
	{Name: "cluster", Doc: "markets that are not independent of each other; by default a product's"},
}

var readOptions = []sim.Param{
	{Name: "characteristics", Kind: sim.Text, Doc: "numeric columns to take out of prices by regression, such as cpu+ram"},
	{Name: "effects", Kind: sim.Text, Doc: "columns whose fixed effects to take out of prices, such as brand+month(date)"},
	{
		Name: "homogenise", Kind: sim.Text, Default: "top", Choices: []string{"top", "mean", "ratio"},
		Doc: "fit that regression through the highest prices, by least squares (the paper), or through the highest " +
			"log prices, for products that differ in scale",
	},
	{Name: "outliers", Kind: sim.Text, Default: "drop", Choices: []string{"drop", "keep"}, Doc: "what to do with prices far from all others; either way they are named"},
	{Name: "robustness_filter", Kind: sim.Text, Doc: "rows to keep in the report's last robustness check; by default month(date)!=12"},
	{Name: "robustness_pool", Kind: sim.Integer, Max: clearinghouse.MaxFirms,
		Doc: "the other pooling cutoff in the report's robustness checks"},
	{Name: "robustness_cutoffs", Kind: sim.Reals, Doc: "the other instrument percentiles in those checks; by default evenly spaced"},
}

// columns holds a file's values, by row. An absent column is nil.
type columns struct {
	frame                                         *tabular.Frame
	marketNames                                   []string
	market, product, date, month, seller, cluster tabular.Keys
	price, firms, weight                          []float64
	characteristics                               []numeric
	effects                                       []factor
	// ratio says to homogenise log prices.
	ratio bool
	// chooseClusters is set unless the user named a cluster column, or asked for none.
	chooseClusters bool
	// dither, if not nil, is added to each row's homogenised price; see useDither.
	dither []float64
	// tick is the step that the file's prices are rounded to, if they are homogenised.
	tick float64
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
	_, named := in.Options.Columns["cluster"]
	c.chooseClusters = !named && !f.Has("cluster")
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
	typos, outlying := file.isolatedRows()
	if len(outlying) > 0 {
		out.Warnings = append(out.Warnings, c.nameOutlying(outlying))
	}
	if len(typos) > 0 {
		out.Warnings = append(out.Warnings, c.nameTypos(typos, in.Params.Text("outliers") == "drop"))
		if file, err = c.assemble(in.Params); err != nil {
			return out, err
		}
	}
	if file.homogenised() {
		if err := file.refineHomogenising(in.Params.Text("homogenise") != "mean"); err != nil {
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
	c.ratio = p.Text("homogenise") == "ratio"
	if c.ratio && len(c.characteristics)+len(c.effects) == 0 {
		return fmt.Errorf("%s: homogenise=ratio needs to know what products differ by: add --set effects=product, "+
			"or other effects or characteristics", f.Name())
	}
	c.seller = keys(f.Has("seller"), "seller")
	if f.Has("date") {
		// Months only enrich the report, so a date column that counts periods is no error.
		c.month, _ = f.Keys("month(date)")
		// Nor is one whose order is unclear: a product's markets then keep their own order.
		c.date, _ = f.Keys("date")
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
		return c.frame.UniqueOffers(c.price, append(slices.Clone(c.marketNames), "seller")...)
	case o.Duplicates == "lowest":
		return fmt.Errorf("%s: --duplicates lowest keeps each seller's lowest offer, but there is no column for "+
			"seller: name one with --column seller=NAME", c.frame.Name())
	case o.Duplicates == "drop":
		return c.frame.Unique(c.frame.Headers()...)
	}
	return nil
}
