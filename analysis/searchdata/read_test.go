package searchdata

import (
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/pricelab/pricelab/analysis"
	"github.com/pricelab/pricelab/dgp/search"
)

const goodPanel = `consumer,effort,store,price,visit,purchase,high_income
ann,1,a,10,1,0,1
ann,1,b,11,,,1
ann,2,a,12,,1,1
ann,2,b,13,,0,1
ann,10,a,14,2,0,1
ann,10,b,15,1,1,1
bob,1,a,20,1,1,0
bob,1,b,21,0,0,0
bob,2,a,22,1,0,0
bob,2,b,23,0,0,0
cy,1,a,20,1,0,0
cy,1,b,21,0,0,0
`

func readText(t *testing.T, text string, set map[string]string) (analysis.Dataset, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "panel.csv")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	params, err := Model().EstimationParams(set, nil)
	if err != nil {
		t.Fatal(err)
	}
	return read(analysis.Input{Path: path, Params: params})
}

func TestReadsAPanel(t *testing.T) {
	d, err := readText(t, goodPanel, nil)
	if err != nil {
		t.Fatal(err)
	}
	want := &search.Panel{Stores: []string{"a", "b"}, Consumers: []search.Consumer{
		{ID: "ann", HighIncome: true, InitialPrices: []float64{12, 13}, Efforts: []search.Effort{
			{Prices: []float64{14, 15}, Outcome: search.Outcome{Visits: []uint8{1, 0}, Purchase: 1}},
		}},
		{ID: "bob", InitialPrices: []float64{20, 21}, Efforts: []search.Effort{
			{Prices: []float64{22, 23}, Outcome: search.Outcome{Visits: []uint8{0}, Purchase: search.NoPurchase}},
		}},
	}}
	if !reflect.DeepEqual(d.Data, want) {
		t.Errorf("got %+v, want %+v", d.Data, want)
	}
	for _, reason := range []string{"never buys", "before the consumer's first purchase"} {
		if !strings.Contains(strings.Join(d.Notes, " "), reason) {
			t.Errorf("the notes %q do not count the rows left out as %q", d.Notes, reason)
		}
	}
}

func TestBadPanelsAreNamed(t *testing.T) {
	for _, c := range []struct{ old, with, want string }{
		{"bob,2,b,23,0,0", "bob,2,b,23,0,1", "consumer bob, effort 2: a purchase at b without a visit"},
		{"bob,2,b,23,0,0,0", "bob,2,b,23,2,0,0\nbob,2,a,22,3,0,0", "consumer bob, effort 2: a is visited twice"},
		{"bob,2,b,23,0,0,0", "bob,2,b,23,0,0,0\nbob,2,b,23,0,0,0", "consumer bob, effort 2: b has a second row"},
		{"bob,2,b,23", "bob,2,b,", "consumer bob, effort 2: the price at b is missing"},
		{"bob,1,b,21", "bob,1,b,-1", "consumer bob, effort 1: the price at b is -1"},
		{"bob,2,b,23,0,0,0\n", "", "consumer bob, effort 2: there is no row, and so no price, for b"},
		{"ann,10,a,14,2,0,1\nann,10,b,15,1,1", "ann,10,a,14,1,0,1\nann,10,b,15,0,0", "nobody visits store b"},
		{"ann,10,a,14,2,0", "ann,10,a,14,2,1", "consumer ann, effort 10: there are purchases at both a and b"},
		{"ann,10,a,14,2", "ann,10,a,14,1", "consumer ann, effort 10: the visits to a and b are both numbered 1"},
		{"bob,2,a,22,1", "bob,2,a,22,0", "consumer bob, effort 2: no store is visited"},
		{"bob,2,a,22,1", "bob,2,a,22,-1", "consumer bob, effort 2: the visit to a is numbered -1"},
		{"bob,2,b,23,0,0,0", "bob,2,b,23,0,0,1", "consumer bob, effort 2: high_income must be"},
		{"bob,2,b", "bob,2,", "consumer bob, effort 2: the store is missing"},
		{"bob,2,b", "bob,2,bb", `consumer bob, effort 2: store "bb" has a row in only 1 of 6 efforts`},
		{"bob,2,b", ",2,b", "the consumer is missing"},
		{"bob,2,b", "bob,second,b", "effort must hold numbers or dates"},
		{",b,", ",a.,", "have the same name"},
	} {
		_, err := readText(t, strings.ReplaceAll(goodPanel, c.old, c.with), nil)
		if err == nil || !strings.Contains(err.Error(), c.want) || !strings.Contains(err.Error(), "panel.csv") {
			t.Errorf("with %q, got %v, want %q", c.with, err, c.want)
		}
	}
}

func TestADroppedStoreNeedsNoPrices(t *testing.T) {
	text := goodPanel + "bob,2,c,,2,1,0\n"
	if _, err := readText(t, text, nil); err == nil {
		t.Error("a store without prices was accepted")
	}
	d, err := readText(t, text, map[string]string{"drop_store": "C"})
	if err != nil {
		t.Fatal(err)
	}
	if want, _ := readText(t, goodPanel, nil); !reflect.DeepEqual(d.Data, want.Data) {
		t.Errorf("got %+v, want %+v", d.Data, want.Data)
	}
}

func TestASlippedDecimalPointIsAWarning(t *testing.T) {
	d, err := readText(t, strings.Replace(goodPanel, "bob,2,b,23", "bob,2,b,2300", 1), nil)
	if err != nil || len(d.Warnings) != 1 {
		t.Errorf("got %v and the warnings %q", err, d.Warnings)
	}
}
