package salesdata

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/pricelab/pricelab/analysis"
	"github.com/pricelab/pricelab/estimators/demand"
)

const sales = `area,month,year,firm,product,brand,kind,price,quantity,market_size
north,200701,2007,A,p1,x,compact,100,60,1000
north,200701,2007,A,p2,x,compact,120,25,1000
north,200701,2007,A,p3,y,compact,130,15,1000
north,200701,2007,A,p4,z,compact,140,5,1000
north,200701,2007,A,p5,x,slr,900,90,1000
north,200701,2007,A,p6,x,compact,1,70,1000
north,200801,2008,A,p1,x,compact,100,10,1000
north,200801,2008,A,p3,y,compact,130,90,1000
south,200701,2007,E,p1,z,compact,100,500,1000
`

// readFiles reads sales.csv, with spec.toml and the side files that are given.
func readFiles(t *testing.T, files map[string]string) (analysis.Dataset, error) {
	t.Helper()
	dir := t.TempDir()
	for name, text := range files {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return read(analysis.Input{Path: filepath.Join(dir, "sales.csv"), Spec: filepath.Join(dir, "spec.toml")})
}

func TestTrimmingFollowsAppendixD(t *testing.T) {
	dataset, err := readFiles(t, map[string]string{"sales.csv": sales, "spec.toml": `[trim]
firms = ["A"]
where = ["kind=compact"]
top_brands = 2
prices = [20, 2000]
cumulative_share = 0.8`})
	if err != nil {
		t.Fatal(err)
	}
	// In 2007 p1 and p2 make 85 of the 100 sales that are left; in 2008 p3 alone makes 90.
	d := dataset.Data.(*demand.Problem).Data
	if !slices.Equal(d.Product, []string{"p1", "p2", "p3"}) || !slices.Equal(d.Share, []float64{0.06, 0.025, 0.09}) {
		t.Errorf("kept %v with shares %v", d.Product, d.Share)
	}
	if months := d.Markets[1].Period - d.Markets[0].Period; months != 12 {
		t.Errorf("200701 and 200801 are %d months apart", months)
	}
}

func TestBadFilesNameTheirFault(t *testing.T) {
	const survey = "income_from,rate,respondents\n"
	changed := func(old, with string) string { return strings.Replace(sales, old, with, 1) }
	for _, c := range []struct{ file, text, want string }{
		{"sales.csv", changed(",120,25,", ",120,0,"), "row 3: a product of market north"},
		{"sales.csv", changed(",120,25,", ",120,760,"), "outside good"},
		{"sales.csv", changed(",120,25,", ",,25,"), "row 3: price has no value"},
		{"sales.csv", changed(",120,25,1000", ",120,25,999"), "row 3: market_size differs"},
		{"sales.csv", changed("p2", "p1"), "p1"},
		{"sales.csv", changed("quantity", "sold"), "no shares column"},
		{"spec.toml", `linear = ["brands"]`, "brands"},
		{"spec.toml", `utility = "log"`, "log-income"},
		{"spec.toml", "[trim]\nprices = [5]", "[lowest, highest]"},
		{"sales.agents.csv", "area,income\nnorth,40000\n", "no agents for area south"},
		{"sales.agents.csv", "nodes1\n0.5\n", "no nodes0"},
		{"sales.survey.csv", survey + "0,8,100\n", "row 2: the rate is 8"},
		{"sales.survey.csv", survey + "30000,0.1,100\n", "income_from 0"},
	} {
		files := map[string]string{"sales.csv": sales, "spec.toml": `linear = ["prices"]`}
		files[c.file] = c.text
		if _, err := readFiles(t, files); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v, want %q", c.file, err, c.want)
		}
	}
}

func TestUnequalNationalPricesAreWarnedOf(t *testing.T) {
	for price, doubtful := range map[string]bool{"101": false, "120": true} {
		dataset, err := readFiles(t, map[string]string{
			"spec.toml": `linear = ["prices"]`,
			"sales.csv": "area,month,firm,product,national,price,share\nnorth,1,A,p,1,100,0.1\nsouth,1,A,p,1," + price + ",0.1\n",
		})
		if warned := strings.Contains(strings.Join(dataset.Warnings, " "), "product p of firm A"); err != nil || warned != doubtful {
			t.Errorf("at %s: %v, %q", price, err, dataset.Warnings)
		}
	}
}
