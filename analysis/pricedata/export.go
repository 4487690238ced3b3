package pricedata

import (
	"time"

	"github.com/pricelab/pricelab/dgp/clearinghouse"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

// export lays a simulated sample out as a file. If it has products, a market is a product and a date.
func export(s sim.Sample, latent bool) []results.Table {
	data := s.Latent.(interface{ Listings() *clearinghouse.Data }).Listings()
	t := results.Table{Name: "prices", Columns: []string{"market", "seller", "price"}}
	keys := make([][]any, len(data.Markets))
	for i := range keys {
		keys[i] = []any{i + 1}
	}
	if data.Groups != nil {
		t.Columns = []string{"market", "product", "date", "seller", "price"}
		first := time.Date(2001, time.January, 1, 0, 0, 0, 0, time.UTC)
		for product, markets := range data.Groups {
			for day, i := range markets {
				keys[i] = []any{i + 1, product + 1, first.AddDate(0, 0, day).Format(time.DateOnly)}
			}
		}
	}
	if latent {
		t.Columns = append(t.Columns, "firms")
	}
	for i, m := range data.Markets {
		add := func(seller int, price float64) {
			row := append(keys[i][:len(keys[i]):len(keys[i])], seller+1, price, m.Firms)
			t.Add(row[:len(t.Columns)]...)
		}
		if data.Offers == nil {
			for seller, price := range m.Prices {
				add(seller, price)
			}
			continue
		}
		for _, offer := range data.Offers[i] {
			add(offer.Seller, offer.Price)
		}
	}
	return []results.Table{t}
}
