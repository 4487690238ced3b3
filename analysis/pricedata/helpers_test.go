package pricedata

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/pricelab/pricelab/analysis"
	"github.com/pricelab/pricelab/dgp/clearinghouse"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

var b1 = clearinghouse.Design{
	Params:   clearinghouse.Params{Fee: 4.88, Reservation: 415.26, Cost: 250.09, Loyals: 26.04, Shoppers: 13.16, Conversion: 0.15, ClickFee: 0.2},
	MinFirms: 2, MaxFirms: 15,
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// priceLines simulates a file. Market t is one of ten products, whose prices rise by
// premium for each unit of ram.
func priceLines(d clearinghouse.Design, n int, premium float64) []string {
	lines := []string{"market,seller,item,ram,n,price"}
	for t, m := range must(d.Sampler()).Draw(n, rand.New(rand.NewPCG(1, 0))).Markets {
		for seller, price := range m.Prices {
			lines = append(lines, fmt.Sprintf("%d,%d,p%d,%d,%d,%.6f", t, seller, t%10, t%10, m.Firms, price+premium*float64(t%10)))
		}
	}
	return lines
}

func save(t *testing.T, lines []string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "prices.csv")
	if err := os.WriteFile(path, []byte(strings.Join(lines, "\n")), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func pairs(text string) map[string]string {
	set := map[string]string{}
	for pair := range strings.FieldsSeq(text) {
		name, value, _ := strings.Cut(pair, "=")
		set[name] = value
	}
	return set
}

func read(path, columns, settings string) (analysis.Dataset, error) {
	in := analysis.Input{Path: path, Params: must(Settings(pairs(settings)))}
	in.Options.Columns = pairs(columns)
	return Read(in)
}

// estimate does what the estimate command does, up to the report.
func estimate(t *testing.T, path, columns, settings string, resamples int, estimators ...sim.Estimator) *analysis.Estimation {
	t.Helper()
	data, err := read(path, columns, settings)
	if err != nil {
		t.Fatal(err)
	}
	a := &analysis.Estimation{
		Dataset: data, Params: must(amended(must(Settings(pairs(settings))), data.Defaults)),
		Options: sim.FitOptions{Seed: 1, Workers: 2, Bootstrap: sim.Bootstrap{Resamples: resamples}},
	}
	a.Results = must(sim.FitAll(t.Context(), data.Data, data.Latent, estimators, a.Params, a.Options))
	if err := review(t.Context(), a); err != nil {
		t.Fatal(err)
	}
	return a
}

func find(r sim.Result, name string) sim.Estimate {
	e, _ := r.Find(name)
	return e
}

func mentions(texts []string, part string) bool {
	return strings.Contains(strings.Join(texts, "\n"), part)
}

func tablesOf(sections []results.Section) map[string]results.Table {
	tables := map[string]results.Table{}
	for _, s := range sections {
		for _, table := range s.Tables {
			tables[table.Name] = table
		}
	}
	return tables
}
