package tabular

import (
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"testing"
	"time"
)

// BenchmarkRead does all that a model asks of a scraped price file. Time is
// linear if ns/row is the same at both sizes; B/op bounds the peak of memory.
func BenchmarkRead(b *testing.B) {
	for _, ext := range []string{".csv", ".csv.gz", ".parquet", ".dta", ".xlsx"} {
		for _, rows := range []int{100_000, 1_000_000} {
			b.Run(fmt.Sprintf("%s/%d", ext[1:], rows), func(b *testing.B) {
				path := filepath.Join(b.TempDir(), "prices"+ext)
				if err := WriteFile(path, scrape(rows)); err != nil {
					b.Fatal(err)
				}
				b.ReportAllocs()
				for b.Loop() {
					f, err := Read(path, Options{Where: []string{"month(date)!=12"}}, testRoles...)
					if err != nil {
						b.Fatal(err)
					}
					markets, _ := f.Keys("market")
					prices, _ := f.Numbers("price")
					if err := f.Unique("market", "firm"); err != nil || len(prices) != len(markets.Codes) || len(prices) < rows/2 {
						b.Fatal(len(prices), err)
					}
				}
				b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*rows), "ns/row")
			})
		}
	}
}

func scrape(rows int) Table {
	rng := rand.New(rand.NewPCG(1, 2))
	t := Table{Columns: []string{"product", "date", "seller", "price", "rating"}}
	for _, i := range rng.Perm(rows) {
		date := time.Date(2024, 1, 1+i/5%365, 0, 0, 0, 0, time.UTC)
		t.Rows = append(t.Rows, []any{fmt.Sprint("Camera ", i/(5*365)), date.Format(time.DateOnly), fmt.Sprint("Shop ", i%5), float64(10_000+rng.IntN(40_000)) / 100, rng.IntN(5)})
	}
	return t
}
