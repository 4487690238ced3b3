package salesdata

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/pricelab/pricelab/internal/input/suggest"
	"github.com/pricelab/pricelab/internal/input/tabular"
)

// A trimming holds the rules of Li's Appendix D. They apply in the order of the fields,
// each to the rows that the earlier ones left. What is dropped joins the outside good.
type trimming struct {
	// Firms keeps the areas in which at least one of them sells.
	Firms []string `toml:"firms"`
	// Where holds filters, as for --where: the paper keeps one type of camera, before 2010.
	Where []string `toml:"where"`
	// TopBrands keeps that many of the best-selling values of the column Brand.
	TopBrands int    `toml:"top_brands"`
	Brand     string `toml:"brand"`
	// Prices holds the lowest and highest price to believe.
	Prices []float64 `toml:"prices"`
	// CumulativeShare keeps each firm's best-selling products, up to at least that share of
	// its sales, within each value of the column Year.
	CumulativeShare float64 `toml:"cumulative_share"`
	Year            string  `toml:"year"`
}

func (t trimming) check() (key string, err error) {
	switch {
	case t.TopBrands < 0:
		return "top_brands", errors.New("top_brands must be positive")
	case t.Prices != nil && (len(t.Prices) != 2 || !(t.Prices[0] < t.Prices[1])):
		return "prices", errors.New("prices must be [lowest, highest]")
	case !(t.CumulativeShare >= 0 && t.CumulativeShare <= 1):
		return "cumulative_share", errors.New("cumulative_share must be a fraction from 0 to 1")
	}
	return "", nil
}

// columns names those that the rules read beside the roles.
func (t trimming) columns() []string {
	names := filterWords(t.Where)
	if t.TopBrands > 0 {
		names = append(names, cmp.Or(t.Brand, "brand"))
	}
	if t.CumulativeShare > 0 {
		names = append(names, cmp.Or(t.Year, "year"))
	}
	return names
}

// filterWords splits filters into words, among which are the names of their columns.
func filterWords(filters []string) []string {
	return strings.FieldsFunc(strings.Join(filters, " "), func(r rune) bool { return strings.ContainsRune(" =!<>", r) })
}

// apply drops rows from f. sales may be in any unit.
func (t trimming) apply(f *tabular.Frame, area string, prices, sales []float64) error {
	if len(t.Firms) > 0 {
		if err := t.keepAreas(f, area); err != nil {
			return err
		}
	}
	for _, filter := range t.Where {
		passes, err := f.Match(filter)
		if err != nil {
			return err
		}
		dropUnless(f, "trimmed by "+filter, func(i int) bool { return passes[i] })
	}
	if t.TopBrands > 0 {
		brands, err := f.Keys(cmp.Or(t.Brand, "brand"))
		if err != nil {
			return err
		}
		order, _ := bestSellers(f, brands, sales)
		top := order[:min(t.TopBrands, len(order))]
		dropUnless(f, fmt.Sprintf("not among the top %d brands", t.TopBrands), func(i int) bool { return slices.Contains(top, brands.Codes[i]) })
	}
	if t.Prices != nil {
		dropUnless(f, fmt.Sprintf("price outside %g to %g", t.Prices[0], t.Prices[1]), func(i int) bool {
			return prices[i] >= t.Prices[0] && prices[i] <= t.Prices[1]
		})
	}
	if t.CumulativeShare > 0 {
		return t.keepBestSellers(f, sales)
	}
	return nil
}

func dropUnless(f *tabular.Frame, why string, keep func(i int) bool) {
	for i := range f.Len() {
		if !f.Dropped(i) && !keep(i) {
			f.Drop(i, why)
		}
	}
}

func (t trimming) keepAreas(f *tabular.Frame, area string) error {
	areas, err := f.Keys(area)
	if err != nil {
		return err
	}
	firms, err := f.Keys("firm")
	if err != nil {
		return err
	}
	for _, name := range t.Firms {
		if !slices.Contains(firms.Labels, name) {
			return suggest.Unknown("firm", name, firms.Labels)
		}
	}
	served := make([]bool, len(areas.Labels))
	for i, firm := range firms.Codes {
		if firm >= 0 && areas.Codes[i] >= 0 && slices.Contains(t.Firms, firms.Labels[firm]) {
			served[areas.Codes[i]] = true
		}
	}
	dropUnless(f, "none of the listed firms in the area", func(i int) bool { return areas.Codes[i] < 0 || served[areas.Codes[i]] })
	return nil
}

// bestSellers returns the keys' codes in falling order of sales, and the sales of each code.
func bestSellers(f *tabular.Frame, keys tabular.Keys, sales []float64) (order []int, totals []float64) {
	order, totals = make([]int, len(keys.Labels)), make([]float64, len(keys.Labels))
	for i, code := range keys.Codes {
		if code >= 0 && !f.Dropped(i) {
			totals[code] += sales[i]
		}
	}
	for code := range order {
		order[code] = code
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(totals[b], totals[a]) })
	return order, totals
}

func (t trimming) keepBestSellers(f *tabular.Frame, sales []float64) error {
	year := cmp.Or(t.Year, "year")
	ranges, err := f.Keys("firm", year)
	if err != nil {
		return err
	}
	products, err := f.Keys("firm", year, "product")
	if err != nil {
		return err
	}
	rangeOf := make([]int, len(products.Labels))
	for i, code := range products.Codes {
		if code >= 0 {
			rangeOf[code] = ranges.Codes[i]
		} else if !f.Dropped(i) {
			return f.Errorf(i, "cumulative_share needs the row's firm, product and %s", year)
		}
	}
	_, whole := bestSellers(f, ranges, sales)
	order, totals := bestSellers(f, products, sales)
	covered, kept := make([]float64, len(whole)), make([]bool, len(totals))
	for _, product := range order {
		r := rangeOf[product]
		kept[product] = covered[r] < t.CumulativeShare*whole[r]*(1-1e-12) || t.CumulativeShare == 1
		covered[r] += totals[product]
	}
	dropUnless(f, fmt.Sprintf("beyond %g of the firm's sales that year", t.CumulativeShare), func(i int) bool { return kept[products.Codes[i]] })
	return nil
}
