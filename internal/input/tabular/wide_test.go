package tabular

import "testing"

var wideRoles = []Role{{Name: "market", Required: true}, {Name: "price", Required: true}, {Name: "seller"}}

func TestAWideTableIsExplained(t *testing.T) {
	const wide = "market,Acme,Bolt,Cedar,stars\n1,10.5,,12,1\n2,9,11,NA,2\n"
	_, err := readText(wide, Options{}, wideRoles...)
	wantError(t, err, "--column 'price=Acme+Bolt+Cedar'")
	_, err = readText(wide, Options{}, testRoles...)
	wantError(t, err, "each of Acme, Bolt, Cedar", "reshape long")
	f := mustRead(t, "market,Price (Acme),Price (Bolt)\n1,2,3\n", Options{Columns: map[string]string{"price": "price*"}}, wideRoles...)
	if got := keyColumn(t, f, "seller"); got != "Price (Acme)|Price (Bolt)" {
		t.Errorf("got %s", got)
	}
	_, err = readText("market,Price (Acme),Price (Bolt)\n1,2,3\n", Options{}, wideRoles...)
	wantError(t, err, "--column 'price=Price (Acme)+Price (Bolt)'")
}

func TestAWideTableIsStacked(t *testing.T) {
	const wide = "Prices\nmarket;p_a;p_b;p_c\nx;10,5;;12\ny;9;11;NA\nTotal;1;1;1\n"
	for _, columns := range []string{"p_c+p_a+p_b", "p_*", "*"} {
		opts := Options{Columns: map[string]string{"price": columns}, Where: []string{"seller!=p_c"}}
		f := mustRead(t, wide, opts, wideRoles...)
		got, err := listing(f)
		if got != "x NaN; x 10.5; y 9; y 11" || keyColumn(t, f, "seller") != "p_a|p_b|p_a|p_b" || f.Row(3) != 4 {
			t.Errorf("%s: got %q, %v", columns, got, err)
		}
		wantSaid(t, f, "2 rows was made into 3")
	}
	for text, want := range map[string]string{"market,a,c\n1,2,3\n": `no column "b"`, "market,seller,a,b\n1,x,2,3\n": "names the seller"} {
		_, err := readText(text, Options{Columns: map[string]string{"price": "a+b"}}, wideRoles...)
		wantError(t, err, want)
	}
}
