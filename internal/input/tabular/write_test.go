package tabular

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/parquet-go/parquet-go"
	"github.com/xuri/excelize/v2"
)

func sampleTable(rows int) Table {
	rng := rand.New(rand.NewPCG(1, 2))
	t := Table{Columns: []string{"price", "market", "firm", "listed"}}
	for i := range rows {
		t.Rows = append(t.Rows, []any{rng.NormFloat64() * math.Pow(10, float64(i%40-20)), i / 4, fmt.Sprintf("shop \"%d\", ltd", i%4), i%3 == 0})
	}
	return t
}

func TestEveryTypeOfFileReadsBackExactly(t *testing.T) {
	table := sampleTable(100)
	table.Rows[1][0], table.Rows[2][0], table.Rows[3][0] = math.NaN(), 0.0, 1.234
	for _, ext := range Extensions {
		path := filepath.Join(t.TempDir(), "data"+ext)
		if err := WriteFile(path, table); err != nil {
			t.Fatal(err)
		}
		f, err := Read(path, Options{}, testRoles...)
		if err != nil {
			t.Fatal(err)
		}
		prices, _ := f.Numbers("price")
		firms, _ := f.Keys("firm")
		listed, _ := f.Bools("listed")
		if !slices.Equal(f.Headers(), table.Columns) || len(prices) != len(table.Rows) {
			t.Fatalf("%s: got columns %q and %d prices", ext, f.Headers(), len(prices))
		}
		for i, row := range table.Rows {
			if got := fmt.Sprint([]any{prices[i], row[1], firms.Labels[firms.Codes[i]], listed[i] == 1}); got != fmt.Sprint(row) {
				t.Errorf("%s: got %s, want %v", ext, got, row)
			}
		}
	}
	wantError(t, WriteFile("data.sav", table), ".parquet")
	if got := Beside("a.b/data.csv.gz", "agents"); got != "a.b/data.agents.csv.gz" {
		t.Errorf("Beside gave %s", got)
	}
}

func TestTextIsNoFormulaInAWorkbook(t *testing.T) {
	path := filepath.Join(t.TempDir(), "data.xlsx")
	if err := WriteFile(path, Table{Columns: []string{"=1+1"}, Rows: [][]any{{"=1+1"}}}); err != nil {
		t.Fatal(err)
	}
	book, err := excelize.OpenFile(path)
	if err != nil {
		t.Fatal(err)
	}
	defer book.Close()
	for _, cell := range []string{"A1", "A2"} {
		formula, _ := book.GetCellFormula("Sheet1", cell)
		if text, err := book.GetCellValue("Sheet1", cell); text != "=1+1" || formula != "" {
			t.Errorf("%s holds %q and the formula %q: %v", cell, text, formula, err)
		}
	}
}

func TestWorkbookAsExcelSavesIt(t *testing.T) {
	book := excelize.NewFile()
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	style := func(sheet, from, to string, s excelize.Style) {
		id, err := book.NewStyle(&s)
		must(err)
		must(book.SetCellStyle(sheet, from, to, id))
	}
	fill := func(sheet string) {
		_, err := book.NewSheet(sheet)
		must(err)
		for i, row := range [][]any{
			{"Prices in March"}, {}, {"Product", "Date", "Price"},
			{"Café", 45356, 1234.5}, {"Café", "5 March 2024", "99,00"}, {"M10", 45376, nil}, {"M2", 45376, 7.25},
		} {
			must(book.SetSheetRow(sheet, fmt.Sprint("B", i+1), &row))
		}
		style(sheet, "C4", "C6", excelize.Style{NumFmt: 14})
		style(sheet, "C7", "C7", excelize.Style{CustomNumFmt: new("d. mmm")})
		style(sheet, "D4", "D7", excelize.Style{CustomNumFmt: new(`[Red]#,##0 "days"`)})
	}
	read := func(opts Options) (string, error) {
		content, err := book.WriteToBuffer()
		must(err)
		f, err := readText(content.String(), opts, testRoles...)
		if err != nil {
			return "", err
		}
		if f.Row(0) != 4 {
			t.Errorf("the first row of data is numbered %d", f.Row(0))
		}
		return listing(f)
	}
	must(book.SetSheetCol("Sheet1", "A1", &[]string{"Read me", "Scraped daily"}))
	fill("March")
	if got, err := read(Options{}); got != cleanListing {
		t.Errorf("got %q, %v", got, err)
	}
	fill("April")
	_, err := read(Options{})
	wantError(t, err, `["March" "April"]`, "--sheet")
	_, err = read(Options{Sheet: "Aprl"})
	wantError(t, err, `did you mean "April"`)
	if got, err := read(Options{Sheet: "april"}); got != cleanListing {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestParquetLogicalTypes(t *testing.T) {
	type row struct {
		Tags   []string  `parquet:"tags,list"`
		Day    int32     `parquet:"day,date"`
		Seen   time.Time `parquet:"seen,timestamp(microsecond)"`
		Price  int64     `parquet:"price,decimal(2:10)"`
		Wide   [2]byte   `parquet:"wide,decimal(1:4)"`
		Single float32   `parquet:"single"`
		ID     uint64    `parquet:"id"`
	}
	var content bytes.Buffer
	seen := time.Date(2024, 3, 5, 14, 30, 0, 0, time.UTC)
	if err := parquet.Write(&content, []row{{[]string{"a", "b"}, 19787, seen, 123450, [2]byte{0xff, 0x85}, 0.1, 1<<63 + 1}}); err != nil {
		t.Fatal(err)
	}
	f := mustRead(t, content.String(), Options{})
	keys, err := f.Keys(f.Headers()...)
	if want := "2024-03-05 / 2024-03-05 14:30:00 / 1234.5 / -12.3 / 0.1 / 9223372036854775809"; err != nil || keys.Labels[0] != want {
		t.Errorf("got %q, %v; want %q", keys.Labels, err, want)
	}
}
