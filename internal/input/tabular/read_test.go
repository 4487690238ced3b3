package tabular

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/pricelab/pricelab/internal/testfiles"
)

var testRoles = []Role{
	{Name: "market", Doc: "what was sold, and when", Aliases: []string{"market_id", "product+date"}, Required: true},
	{Name: "price", Required: true},
	{Name: "firm", Aliases: []string{"seller"}},
}

func readText(text string, opts Options, roles ...Role) (*Frame, error) {
	opts.Stdin = strings.NewReader(text)
	return Read("-", opts, roles...)
}

func mustRead(t *testing.T, text string, opts Options, roles ...Role) *Frame {
	t.Helper()
	f, err := readText(text, opts, roles...)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

// listing is what a model would take from a file, in canonical order.
func listing(f *Frame) (string, error) {
	markets, err := f.Keys("market")
	if err != nil {
		return "", err
	}
	prices, err := f.Numbers("price")
	if err != nil {
		return "", err
	}
	order, err := f.Order("market", "price")
	var lines []string
	for _, i := range order {
		label := "?"
		if markets.Codes[i] >= 0 {
			label = markets.Labels[markets.Codes[i]]
		}
		lines = append(lines, fmt.Sprint(label, " ", prices[i]))
	}
	return strings.Join(lines, "; "), err
}

func wantError(t *testing.T, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Errorf("got error %v, want one with %q", err, part)
		}
	}
}

const (
	cleanFile    = "product,date,price\nCafé,2024-03-05,1234.5\nCafé,2024-03-05,99\nM10,2024-03-25,\nM2,2024-03-25,7.25\n"
	cleanListing = "Café / 2024-03-05 99; Café / 2024-03-05 1234.5; M2 / 2024-03-25 7.25; M10 / 2024-03-25 NaN"
)

func TestFilesAsPeopleSaveThem(t *testing.T) {
	with := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(cleanFile) }
	encoded := func(e encoding.Encoding) string {
		text, _ := e.NewEncoder().String(cleanFile)
		return text
	}
	dates := func(a, b string) string { return with("2024-03-05", a, "2024-03-25", b) }
	var zipped bytes.Buffer
	z := gzip.NewWriter(&zipped)
	_, _ = z.Write([]byte(cleanFile))
	_ = z.Close()
	for name, text := range map[string]string{
		"clean":             cleanFile,
		"gzip":              zipped.String(),
		"byte-order mark":   "\ufeff" + cleanFile,
		"utf-16":            encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)),
		"utf-16, big":       encoded(unicode.UTF16(unicode.BigEndian, unicode.UseBOM)),
		"utf-16, no mark":   encoded(unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)),
		"utf-32":            encoded(utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)),
		"windows-1252":      encoded(charmap.Windows1252),
		"two encodings":     strings.Replace(cleanFile, "é", "\xe9", 1),
		"fenced":            "```csv\n" + cleanFile + "```\n",
		"decomposed":        strings.Replace(cleanFile, "é", "e\u0301", 1),
		"crlf":              with("\n", "\r\n"),
		"cr":                with("\n", "\r"),
		"no last newline":   strings.TrimSpace(cleanFile),
		"ctrl-z":            cleanFile + "\x1a",
		"tabs":              with(",", "\t"),
		"bars":              with(",", "|"),
		"aligned":           with(",\n", "   NA\n", ",", "   "),
		"semicolons":        with(",", ";", ".", ","),
		"declared":          "sep=^\n" + with(",", "^"),
		"quoted commas":     with("1234.5", `"1234,5"`, "7.25", `"7,25"`),
		"pounds":            with("1234.5", `"£1,234.50"`, "99", "£99", "7.25", "£ 7.25"),
		"euros":             with(",", ";", "1234.5", "1.234,50 €", "99", "99,- €", "7.25", "7,25€"),
		"french":            with(",", ";", "1234.5", "1\u202f234,5", "7.25", "7,25"),
		"swiss":             with("1234.5", "CHF 1'234.50"),
		"exponent":          with("1234.5", "1.2345E+03"),
		"header case":       with("product,date,price", " Product , DATE,Price (GBP)"),
		"spaces and quotes": with(",", " , ", "Café", ` "Café" `),
		"title":             "Prices, March 2024\n\n" + cleanFile,
		"padded title":      "Price,,\n,,\n" + cleanFile,
		"comments":          "# scraped daily\n" + with("M10", "# second day\nM10"),
		"blank rows":        with("\n", "\n\n,,\n"),
		"footer":            cleanFile + "Total,,1340.75\n\nSource: our own scrape\n",
		"joined files":      with("M10", "product,date,price\nM10"),
		"trailing commas":   with("\n", ",\n"),
		"pandas index":      ",product,date,price\n0,Café,2024-03-05,1234.5\n1,Café,2024-03-05,99\n2,M10,2024-03-25,\n3,M2,2024-03-25,7.25\n",
		"R row names":       "product date price\n\"1\" Café 2024-03-05 1234.5\n\"2\" Café 2024-03-05 99\n\"3\" M10 2024-03-25 NA\n\"4\" M2 2024-03-25 7.25\n",
		"NA":                with(",\n", ",NA\n"),
		"dot":               with(",\n", ",.\n"),
		"None":              with(",\n", ",None\n"),
		"day first":         dates("05/03/2024", "25/03/2024"),
		"month first":       dates("3/5/24", "3/25/24"),
		"dotted":            dates("5.3.2024", "25.3.2024"),
		"stata":             dates("05mar2024", "25mar2024"),
		"excel":             dates("5-Mar-24", "25-Mar-24"),
		"words":             dates(`"Tuesday, March 5th, 2024"`, "25. März 2024"),
		"midnight":          dates("2024-03-05T00:00:00Z", "3/25/2024 12:00:00 AM"),
		"mixed dates":       strings.Replace(cleanFile, "2024-03-05", "20240305", 1),
		"any order":         "price,date,product\n7.25,2024-03-25,M2\n99,2024-03-05,Café\n,2024-03-25,M10\n1234.5,2024-03-05,Café\n",
	} {
		f, err := readText(text, Options{}, testRoles...)
		var got string
		if err == nil {
			got, err = listing(f)
		}
		if err != nil || got != cleanListing {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
}

func TestAmbiguityNamesTheFlagThatSettlesIt(t *testing.T) {
	for _, c := range []struct {
		text, message string
		settled       Options
		want          string
	}{
		{"market;price\na;1.234\n", `row 2: price is "1.234", which could be 1.234 or 1234: give --decimal`, Options{Decimal: "comma"}, "a 1234"},
		{"market,price\na,\"1,234\"\n", "--decimal point", Options{Decimal: "point"}, "a 1234"},
		{"market\tprice\na\t999\nb\t1.234\n", "row 3", Options{Decimal: "point"}, "a 999; b 1.234"},
		{"market,price\n01/02/2024,5\n", "1 February 2024 or 2 January 2024, and no other row tells which: give --dates dmy or --dates mdy", Options{Dates: "mdy"}, "2024-01-02 5"},
		{"market,price\n24-03-25,5\n", "--dates ymd", Options{Dates: "ymd"}, "2024-03-25 5"},
		{"market,price\na,5\nb,call\n", `row 3: price is "call", which is not a number: correct it, or give --missing "call"`, Options{Missing: []string{"Call"}}, "a 5; b NaN"},
		{"market:price\na:5\n", "--delimiter", Options{Delimiter: ":"}, "a 5"},
		{"id,cost\na,5\n", `no column for market (what was sold, and when). Name it with --column market=HEADER. Columns found: "id", "cost"`,
			Options{Columns: map[string]string{"market": "ID", "price": "cost"}}, "a 5"},
		{"market,price\n7,x,y\nmarket,price\nb,2\n", "row 2: 3 values under a header of 2", Options{HeaderRow: 3}, "b 2"},
	} {
		f, err := readText(c.text, Options{}, testRoles...)
		if err == nil {
			_, err = listing(f)
		}
		wantError(t, err, "standard input", c.message)
		if got, err := listing(mustRead(t, c.text, c.settled, testRoles...)); got != c.want {
			t.Errorf("%q with %+v: got %q, %v; want %q", c.text, c.settled, got, err, c.want)
		}
	}
}

func TestBadFiles(t *testing.T) {
	for text, want := range map[string]string{
		"":                                         "the file is empty",
		"\n ,\n":                                   "the file is empty",
		"market,price\n":                           "no rows of data",
		"1,5\n2,6\n":                               "Row 1 looks like data",
		"market,price,Price\na,1,2\n":              "",
		"market,Price,PRICE\na,1,2\n":              `columns 2 ("Price") and 3 ("PRICE") could both be price`,
		"market,price\na,1\n\"b,2\nc,3\n":          "row 3 opens a quotation mark",
		"market,price\n1,12,5\n1,13,5\n":           "row 2: 3 values under a header of 2",
		"market;price\na;1.5\nb;2,5\n":             `mixes decimal marks, "1.5" on row 2 and "2,5" on row 3`,
		"market,price\na,£1\nb,€2\n":               "one currency",
		"market,price\na,1\nb,Inf\n":               `row 3: price is "Inf"`,
		"market,price\n\"a\nb\",1\nc,1.2.3":        `row 4: price is "1.2.3"`,
		"market,price\n25/1/2024,1\n1/25/2024,1\n": `row 3: market is "1/25/2024", which is no date in the order dmy`,
		"\xd0\xcf\x11\xe0\xa1":                     "old Excel",
		"\x1f\x8b\x08\x00":                         "cut short",
		"PAR1\x15\x00":                             "Parquet file is damaged",
		"PK\x03\x04junk":                           "damaged or cut short",
		"abc\x00\x01\x02defghijkl":                 "not a text file",
	} {
		f, err := readText(text, Options{}, testRoles...)
		if err == nil {
			_, err = listing(f)
		}
		if want != "" {
			wantError(t, err, want)
		} else if err != nil {
			t.Errorf("%q: %v", text, err)
		}
	}
	_, err := readText(cleanFile, Options{Columns: map[string]string{"prise": "x"}}, testRoles...)
	wantError(t, err, `did you mean "price"`)
	_, err = Read(t.TempDir(), Options{})
	wantError(t, err, "is a folder")
}

func TestGuessesAreAnnounced(t *testing.T) {
	for text, want := range map[string]string{
		"market,price\na,1\n\xa3\xf3d\x9f,2\n":                                   "row 3 is \"£ódŸ,2\": if that looks wrong, name the code page with --encoding",
		"market,price\na,1\nb\nc,2\n":                                            "row 3 has only 1 of the 2 values",
		"market,price\n1,12,5\n2,13,5\n":                                         "taken as a row name",
		"market,price\n5.01235E+12,1\n":                                          "Excel cuts a long identifier short",
		"market,price\nAcme,1\nACME,2\n":                                         "kept apart",
		"market,price\nAcme,1\nAcme B,1\nAcme.,2\n":                              "kept apart",
		"market,price\nAcme,1\nＡｃｍｅ,2\n":                                         "kept apart",
		"market,price\n1.1,1\n1.10,2\n":                                          "taken to be the same",
		"market,price\n2024-02-27,1\n2024-02-28,1\n2024-02-29,1\n2024-02-30,1\n": `"2024-02-30" on row 5, which is not a date`,
	} {
		f := mustRead(t, text, Options{}, testRoles...)
		if _, err := listing(f); err != nil || !strings.Contains(strings.Join(f.Warnings(), "\n"), want) {
			t.Errorf("%q: got warnings %q, %v; want %q", text, f.Warnings(), err, want)
		}
	}
	f := mustRead(t, "market,price\n\xa3\xf3d\x9f,2\n", Options{Encoding: "windows-1250"}, testRoles...)
	if got, _ := listing(f); got != "Łódź 2" || len(f.Warnings()) > 0 {
		t.Errorf("got %q, with warnings %q", got, f.Warnings())
	}
}

func TestEveryRowIsAccountedFor(t *testing.T) {
	const text = "Scrape\nid;price;source\na;1;simulated\n\nb;;x\nc;900;x\nd;-1;x\ne;;x\n\nSource: us\n"
	f := mustRead(t, text, Options{Columns: map[string]string{"market": "id"}, Where: []string{"id!=c"}}, testRoles...)
	prices, _ := f.Numbers("price")
	for i, p := range prices {
		if math.IsNaN(p) {
			f.Drop(i, "no price")
		}
		if !(p > 0) {
			f.Drop(i, "price not positive")
		}
	}
	const want = `Read 8 rows from standard input (semicolon-separated, header on row 2), and kept 1.
Columns: market is id.
Left out 2 rows: blank.
Left out 1 row: a note under the table.
Left out 1 row: not id!=c.
Left out 2 rows: no price (the first is row 5).
Left out 1 row: price not positive (row 7).`
	if got := strings.Join(f.Notes(), "\n"); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
	if keys, _ := f.Keys("market"); len(keys.Labels) != 1 {
		t.Errorf("dropped rows kept their keys: %q", keys.Labels)
	}
	if !f.Simulated() || mustRead(t, cleanFile, Options{}).Simulated() {
		t.Error("the source column was misread")
	}
}

func TestDuplicates(t *testing.T) {
	const text = ",market,seller,price\n0,a,x,1\n1,a,y,1\n2,a,x,1\n"
	wantError(t, mustRead(t, text, Options{}, testRoles...).Unique("market", "firm"),
		"row 4: a duplicate of row 2, with the same market (a) and firm (x)", "--duplicates drop")
	for rule, want := range map[string]int{"drop": 2, "keep": 3} {
		f := mustRead(t, text, Options{Duplicates: rule}, testRoles...)
		if err := f.Unique("market", "firm"); err != nil || f.Kept() != want {
			t.Errorf("%s: kept %d rows, %v", rule, f.Kept(), err)
		}
	}
	wantError(t, mustRead(t, text+"3,a,y,2\n", Options{Duplicates: "drop"}, testRoles...).Unique("market", "firm"),
		`row 5: the same market (a) and firm (y) as row 3, but price is "2" here and "1" there`)
}

func TestLimits(t *testing.T) {
	dir := t.TempDir()
	for _, ext := range Extensions {
		path := filepath.Join(dir, "data"+ext)
		if err := WriteFile(path, sampleTable(2000)); err != nil {
			t.Fatal(err)
		}
		for limit, small := range map[*int]int{&maxBytes: 40_000, &maxRows: 100, &maxColumns: 2, &maxCells: 100} {
			usual := *limit
			*limit = small
			_, err := Read(path, Options{})
			*limit = usual
			wantError(t, err, path, "over the limit")
		}
	}
	huge, err := os.Create(filepath.Join(dir, "huge.csv"))
	if err != nil || huge.Truncate(int64(maxBytes)+1) != nil || huge.Close() != nil {
		t.Skip("cannot make a sparse file")
	}
	_, err = Read(huge.Name(), Options{})
	wantError(t, err, "over the limit of 1024 MB")
}

// The counts are those that the data's own description gives.
func TestPublicData(t *testing.T) {
	f, err := Read(testfiles.Shared(t, "data/city_bids/bids.csv"), Options{Columns: map[string]string{"market": "pid", "price": "norm_bid"}}, testRoles...)
	if err != nil {
		t.Fatal(err)
	}
	markets, _ := f.Keys("market")
	blank, _ := f.Match("price=NA")
	if _, err := f.Dates("date"); err != nil || f.Len() != 6013 || len(markets.Labels) != 1565 || count(blank) != 41 {
		t.Errorf("got %d bids, %d tenders, %d blank, %v", f.Len(), len(markets.Labels), count(blank), err)
	}
	f, err = Read(testfiles.Shared(t, "data/lab_prices/search.csv"), Options{Columns: map[string]string{"market": "treat+market+period"}}, testRoles...)
	if err != nil || f.Len() != 7200 {
		t.Errorf("laboratory prices: %v", err)
	}
}

func count(flags []bool) int {
	n := 0
	for _, flag := range flags {
		if flag {
			n++
		}
	}
	return n
}
