package sullivan2024

import (
	"fmt"

	"github.com/pricelab/pricelab/dgp/search"
	"github.com/pricelab/pricelab/internal/num/vec"
	"github.com/pricelab/pricelab/results"
)

// brandPremium, in dollars, is the one input that brings the own elasticities nearest to Table O.14's.
// It was fitted to them, so it feeds a sensitivity table and never a verdict.
const brandPremium = 45

// dearer returns the market for a brand that costs brandPremium more at every store.
func dearer(market search.Market) search.Market {
	prices := make([]float64, len(market.Prices))
	vec.Affine(prices, 1, market.Prices, brandPremium)
	market.Prices = prices
	return market
}

// priceLevelTable opens a table that shows how Table O.4 or O.14 moves with the brand's price level.
func priceLevelTable(stub, note string) results.Table {
	const caveat = "The brand's prices are not printed. Raising every store's by $%d was fitted to the own " +
		"elasticities of Table O.14, and makes the brand 3.6 standard deviations dearer than the mean one. " +
		"No verdict rests on the last column."
	return results.Table{
		Name: "price-level", Title: "Sensitivity to the brand's price level (not a replication)",
		Columns: []string{stub, "published", "at mean prices", fmt.Sprintf("at $%d more", brandPremium)},
		Notes:   []string{fmt.Sprintf(caveat, brandPremium) + " " + note},
	}
}

func addPriceLevelRow(t *results.Table, label string, decimals int, values ...float64) {
	row := []any{label}
	for _, value := range values {
		row = append(row, results.Rounded{Value: value, Decimals: decimals})
	}
	t.Add(row...)
}
