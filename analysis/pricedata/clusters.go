package pricedata

import (
	"cmp"
	"slices"
)

// group fills Groups: from the cluster column, or by default from products that are seen on several dates.
func (f *File) group() {
	switch {
	case f.cluster.Codes != nil:
		f.Groups, f.clusteredBy = f.marketsBy(f.cluster.Codes), f.frame.Header("cluster")
	case f.chooseClusters:
		f.groupByProduct()
	}
}

// marketsBy lists the markets that have each code. It is nil if a market lacks one, or has several.
func (f *File) marketsBy(codes []int) [][]int {
	if codes == nil {
		return nil
	}
	groups := make([][]int, slices.Max(codes)+1)
	for t := range f.Markets {
		rows := f.rowsOf(t)
		code := codes[rows[0]]
		if code < 0 || slices.ContainsFunc(rows, func(i int) bool { return codes[i] != code }) {
			return nil
		}
		groups[code] = append(groups[code], t)
	}
	return slices.DeleteFunc(groups, func(g []int) bool { return g == nil })
}

// histories lists each product's markets in order of date, or is nil if the file does not say.
func (f *File) histories() [][]int {
	products := f.marketsBy(f.product.Codes)
	if f.date.Codes == nil {
		return products
	}
	for _, markets := range products {
		slices.SortStableFunc(markets, func(a, b int) int {
			return cmp.Compare(f.date.Codes[f.rowsOf(a)[0]], f.date.Codes[f.rowsOf(b)[0]])
		})
	}
	return products
}

// groupByProduct makes each product a cluster. If they are too few for the tests, it
// cuts each into runs of dates, which are nearly independent unless prices persist for long.
func (f *File) groupByProduct() {
	const fewestProducts, runsInAll = 15, 30
	products := f.histories()
	if products == nil || len(products) == len(f.Markets) {
		return
	}
	if len(products) >= fewestProducts {
		f.Groups, f.clusteredBy = products, f.frame.Header("product")
		return
	}
	length := max(1, len(f.Markets)/runsInAll)
	if length == 1 {
		return
	}
	f.Groups, f.clusteredBy = nil, "runs of dates within each "+f.frame.Header("product")
	for _, markets := range products {
		runs := max(1, (len(markets)+length/2)/length)
		for k := range runs {
			f.Groups = append(f.Groups, markets[k*len(markets)/runs:(k+1)*len(markets)/runs])
		}
	}
}
