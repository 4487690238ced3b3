package tabular

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/language"
	"golang.org/x/text/message"
	"pgregory.net/rapid"
)

func TestNumerals(t *testing.T) {
	no := math.NaN()
	for text, want := range map[string][2]float64{ // with a decimal point, and with a decimal comma
		"12": {12, 12}, "1.5": {1.5, no}, ".5": {0.5, no}, "1,5": {no, 1.5}, "1.234": {1.234, 1234}, "1,234": {1234, 1.234},
		"0.123": {0.123, no}, "1234.567": {1234.567, no}, "1,234,567": {1234567, no}, "12,34,567.5": {1234567.5, no},
		"1,5e3": {no, 1500}, "−3": {-3, -3}, "(4.5)": {-4.5, no}, "4-": {-4, -4}, "-$5": {-5, -5}, "$-5": {-5, -5}, "($5)": {-5, -5},
		"US$ 5": {5, 5}, "5 EUR": {5, 5}, "5,5 zł": {no, 5.5}, "kr 5": {5, 5}, "12.5%": {0.125, no}, "１２": {12, 12}, "'12": {12, 12},
		"1,23,4": {no, no}, "1 2": {no, no}, "12.3.2024": {no, no}, "0x10": {no, no}, "1_000": {no, no}, "1e999": {no, no}, "--5": {no, no},
		"5k": {no, no}, "10-12": {no, no}, "inf": {no, no}, "$": {no, no}, "ABC5": {no, no}, "e5": {no, no}, "<5": {no, no}, "5²": {no, no},
	} {
		if n := readNumeral(text); fmt.Sprint([2]float64{n.point, n.comma}) != fmt.Sprint(want) {
			t.Errorf("%q: got %+v, want %v", text, n, want)
		}
	}
}

// The spellings come from x/text's locale data, not from the reader's own rules.
func TestNumbersOfEveryLocale(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		locale := rapid.SampledFrom([]string{"en", "de", "fr", "de-CH", "en-IN", "sv", "pt-BR"}).Draw(t, "locale")
		printer := message.NewPrinter(language.MustParse(locale))
		text, want := "id;x\n", []float64(nil)
		for _, cents := range rapid.SliceOfN(rapid.IntRange(-1e11, 1e11), 1, 6).Draw(t, "cents") {
			want = append(want, float64(cents)/100)
			text += printer.Sprintf("a;%.2f\n", float64(cents)/100)
		}
		f, err := readText(text, Options{})
		if err != nil {
			t.Fatal(err)
		}
		if got, err := f.Numbers("x"); !slices.Equal(got, want) {
			t.Fatalf("%q: got %v, %v", text, got, err)
		}
	})
}

func TestDatesAreRightOrRefused(t *testing.T) {
	layouts := []string{
		time.DateOnly, time.RFC3339, time.DateTime, time.RFC1123, time.ANSIC, time.UnixDate, "20060102", "2006/1/2", "02/01/2006", "1/2/2006",
		"1/2/06", "02.01.2006", "02-01-06", "06-01-02", "2 Jan 2006", "January 2, 2006", "02Jan2006", "2-Jan-06", "1/2/2006 3:04 PM", "2006年1月2日",
	}
	rapid.Check(t, func(t *rapid.T) {
		layout := rapid.SampledFrom(layouts).Draw(t, "layout")
		text, want := "id;x\n", []time.Time(nil)
		for _, days := range rapid.SliceOfN(rapid.IntRange(0, 20_000), 1, 5).Draw(t, "days") {
			want = append(want, time.Unix(int64(days)*86400, 0).UTC())
			text += "a;" + want[len(want)-1].Format(layout) + "\n"
		}
		f, err := readText(text, Options{})
		if err != nil {
			t.Fatal(err)
		}
		got, err := f.Dates("x")
		if refused := err != nil && strings.Contains(err.Error(), "give --dates"); !refused && !slices.EqualFunc(got, want, time.Time.Equal) {
			t.Fatalf("%q: got %v, %v", text, got, err)
		}
	})
}

func TestMonths(t *testing.T) {
	keys, err := mustRead(t, "id,x\na,2024-03\na,3/2024\na,March 2024\na,Mar-24\na,2024m3\na,2023-12\n", Options{}).Keys("x")
	if got := fmt.Sprint(keys); got != "{[1 1 1 1 1 0] [2023-12-01 2024-03-01]}" {
		t.Errorf("got %s, %v", got, err)
	}
}

func TestADateIsNotComparedWithDayCounts(t *testing.T) {
	_, err := readText("date,price\n45600,1\n45601,2\n", Options{Where: []string{"date!=2024-11-04"}})
	if err == nil || !strings.Contains(err.Error(), "save the column as dates") {
		t.Errorf("got %v", err)
	}
}

func TestHeadersStartingIgnoresCaseAndSpacing(t *testing.T) {
	got := mustRead(t, "Demand Instruments0,DEMAND_INSTRUMENTS1,demand\n1,2,3\n", Options{}).HeadersStarting("demand_instruments")
	if len(got) != 2 {
		t.Errorf("got %q", got)
	}
}

func TestKeysIgnoreRowOrder(t *testing.T) {
	row := rapid.Custom(func(t *rapid.T) string {
		return rapid.SampledFrom([]string{"a", "A", "a1", "a01", "a10", "b", "NA", "é"}).Draw(t, "product") + "," +
			rapid.SampledFrom([]string{"7", "7.0", "07", "10", "-0", "0", "12345678901234567891", "12345678901234567892"}).Draw(t, "date") + ",1"
	})
	rapid.Check(t, func(t *rapid.T) {
		rows := rapid.SliceOfN(row, 1, 12).Draw(t, "rows")
		var got [2]string
		for k, order := range [][]string{rows, rapid.Permutation(rows).Draw(t, "shuffled")} {
			f, err := readText("product,date,price\n"+strings.Join(order, "\n"), Options{}, testRoles...)
			if err == nil {
				got[k], err = listing(f)
			}
			if err != nil {
				t.Fatal(err)
			}
		}
		if got[0] != got[1] {
			t.Fatalf("%s\n%s", got[0], got[1])
		}
	})
	keys, _ := mustRead(t, "x\n10\n7.0\n12345678901234567892\n07\n12345678901234567891\n", Options{}).Keys("x")
	if got := fmt.Sprint(keys); got != "{[1 0 3 0 2] [7 10 12345678901234567891 12345678901234567892]}" {
		t.Errorf("got %s", got)
	}
}

const filterFile = `treat,indexed,price,date,name
t1,TRUE,100,2023-12-31 23:00,Black and Decker
t2,FALSE,500,2024-01-15 08:00,"AT&T, Inc"
t1,TRUE,NA,2024-02-01 00:00,O'Neil
t3,NA,900.5,NA,NA
`

func TestFilters(t *testing.T) {
	f := mustRead(t, filterFile, Options{Columns: map[string]string{"market": "treat+date(date)", "firm": "name"}}, testRoles...)
	for expr, want := range map[string]string{
		"treat=t1": "1010", "Treat == T1": "1010", "treat=t2,t3": "0101", "treat!=t2,t3": "1010", "treat<>t1": "0101",
		"indexed=T": "1010", "indexed=0": "0100", "indexed!=yes": "0100",
		"price<500": "1000", "price<=500": "1100", "price>=500": "0101", "price>500": "0001", "price=5e2": "0100", "price!=500": "1001",
		"price=NA": "0010", "price!=NA": "1101", "price=100,NA": "1010",
		"month(date)!=12": "0110", "month(date)=Dec,jan": "1100", "year(date)=2024": "0110", "weekday(date)>5": "1000", "week(date)=2024-W03": "0100",
		"date=2024-01-15": "0100", "date<=2024-01": "1100", "date>2023-12-31": "0110", "date>=2023-12-31 23:30": "0110",
		"treat=t1 and price<500 or treat=t3": "1001", "treat=t1 & price=NA": "0010",
		`firm="Black and Decker"`: "1000", `name='AT&T, Inc',O'Neil`: "0110",
	} {
		pass, err := f.Match(expr)
		if got := strings.NewReplacer("true", "1", "false", "0", " ", "", "[", "", "]", "").Replace(fmt.Sprint(pass)); got != want {
			t.Errorf("%s: got %s, %v; want %s", expr, got, err, want)
		}
	}
	for expr, want := range map[string]string{
		"price": "not one comparison", "1<price<5": "not one comparison", "prise<5": `no column "prise"`, "treat<5": "only = and !=",
		"price<1,5": "one value", "treat=": "blank", "date<1/2/2024": "year-month-day", "month(name)=1": "not a date", "market=1": "one column",
	} {
		_, err := f.Match(expr)
		wantError(t, err, want)
	}
	_, err := readText(filterFile, Options{Where: []string{"treat=t11"}})
	wantError(t, err, "no row passes", `did you mean "t1"`)
}
