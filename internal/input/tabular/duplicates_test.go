package tabular

import (
	"strings"
	"testing"
)

func TestLowestOffers(t *testing.T) {
	long := strings.Repeat("é", 60)
	text := "market,seller,price,url\n1,a,5," + long + "x\n1,a,5," + long + "y\n1,b,7,z\n1,b,6,z\n1,b,8,z\n2,b,9,z\n"
	open := func(rule string) (*Frame, []float64) {
		f, err := Read("-", Options{Stdin: strings.NewReader(text), Duplicates: rule})
		if err != nil {
			t.Fatal(err)
		}
		price, err := f.Numbers("price")
		if err != nil {
			t.Fatal(err)
		}
		return f, price
	}
	f, price := open("lowest")
	if err := f.Unique("market", "seller"); err == nil {
		t.Error("Unique ignores the rule")
	}
	if err := f.UniqueOffers(price, "market", "seller"); err != nil {
		t.Fatal(err)
	}
	for i, want := range []bool{false, true, true, false, true, false} {
		if f.Dropped(i) != want {
			t.Errorf("row %d: dropped is %v", f.Row(i), !want)
		}
	}
	f, price = open("drop")
	err := f.UniqueOffers(price, "market", "seller")
	if err == nil || !strings.Contains(err.Error(), `éy" here and "…`) ||
		!strings.Contains(err.Error(), "--duplicates lowest") {
		t.Errorf("got %v, want the differing ends and the rule", err)
	}
}
