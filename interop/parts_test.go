package interop

import (
	"fmt"
	"path/filepath"
	"testing"
)

// DuckDB gives the markets a type of its own in each turn, and spreads the table over partitions.
func TestPartsThatDuckDBWritesReadAsTheirSource(t *testing.T) {
	source := filepath.Join(scratch, "source.csv")
	pricelab(t, "simulate", "clearinghouse", "--n", "200", "--out", source)
	estimate := func(t *testing.T, path string) sheet {
		return parseCSV(t, pricelab(t, "estimate", "clearinghouse", path, "--estimators", "naive", "--format", "csv"))
	}
	want := estimate(t, source)
	for name, market := range map[string]string{
		"decimal":   "CAST(123456789012345678901234567000 + market AS DECIMAL(38, 4))",
		"uuid":      "CAST(printf('a%031d', market) AS UUID)",
		"time":      "TIME '00:00:00' + to_milliseconds(market)",
		"timestamp": "CAST(TIMESTAMP '2024-03-05' + to_minutes(market) AS TIMESTAMP_NS)",
		"interval":  "to_days(CAST(market AS INTEGER))",
		"unsigned":  "CAST(18446744073709551000 + market AS UBIGINT)",
	} {
		t.Run(name, func(t *testing.T) {
			dir := filepath.Join(scratch, "parts-"+name)
			query(t, fmt.Sprintf(`COPY (
				SELECT %s AS market, 'R&D / ' || seller AS seller, {'price': price, 'tags': [1, 2]} AS offer
				FROM read_csv('%s')
			) TO '%s' (FORMAT parquet, PARTITION_BY (seller))`, market, source, dir))
			got, estimates := estimate(t, dir), want.column(t, "estimate")
			if len(got) != len(want) {
				t.Fatalf("got %d rows, want %d", len(got), len(want))
			}
			for i := 1; i < len(want); i++ {
				if !equal(got[i][estimates], want[i][estimates], 1e-6) {
					t.Errorf("got %q, want %q", got[i], want[i])
				}
			}
		})
	}
}
