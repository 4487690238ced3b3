package tabular

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"
)

// The cases were written by openpyxl and pyarrow, and all hold the prices of plain.xlsx.
func caseListing(t *testing.T, name string) (*Frame, string) {
	t.Helper()
	f := readPath(t, filepath.Join("testdata", "cases", name), Options{}, testRoles...)
	got, err := listing(f)
	check(t, err)
	return f, got
}

func TestWorkbooksAsPeopleKeepThem(t *testing.T) {
	_, want := caseListing(t, "plain.xlsx")
	for name, says := range map[string]string{
		"accounting.xlsx":  "Read 712 rows",
		"merged.xlsx":      "Filled 512 cells",
		"hidden_rows.xlsx": "hidden rows too (the first is row 2)",
	} {
		f, got := caseListing(t, name)
		if got != want {
			t.Errorf("%s: got %.80s", name, got)
		}
		wantSaid(t, f, says)
	}
	_, err := readPath(t, "testdata/cases/formulas.xlsx", Options{}, testRoles...).Numbers("price")
	wantError(t, err, "row 2: price is a formula whose result was not saved", "cell B2")
}

// bookOf returns a workbook whose first sheet has the given rows, after edit has had its turn.
func bookOf(t *testing.T, rows [][]any, edit func(*excelize.File) error) string {
	t.Helper()
	book := excelize.NewFile()
	for i, row := range rows {
		check(t, book.SetSheetRow("Sheet1", fmt.Sprint("A", i+1), &row))
	}
	check(t, edit(book))
	content, err := book.WriteToBuffer()
	check(t, err)
	return content.String()
}

func TestNumberFormats(t *testing.T) {
	const date = "2024-03-05"
	for format, want := range map[string]string{
		`_-* #,##0.00\ _D_M_-`: "45356", `#,##0.00 DM`: "45356", `[$¥-411]#,##0`: "45356", `0.0 "days"`: "45356",
		`_("$"* #,##0_);[Red](0)`: "45356", `General\d`: "45356", `[h]:mm:ss`: "45356", `0.00E+00`: "45356", `*d0`: "45356",
		`dd.mm.yyyy;@`: date, `[$-F800]dddd\,\ mmmm\ dd`: date, `mmm`: date, `yyyy-mm-dd hh:mm:ss.000`: date, `YY`: date,
	} {
		content := bookOf(t, [][]any{{"x"}, {45356}}, func(book *excelize.File) error {
			style, err := book.NewStyle(&excelize.Style{CustomNumFmt: &format})
			check(t, err)
			return book.SetCellStyle("Sheet1", "A2", "A2", style)
		})
		if got := keyColumn(t, mustRead(t, content, Options{}), "x"); got != want {
			t.Errorf("%s: got %s, want %s", format, got, want)
		}
	}
	content := bookOf(t, [][]any{{"x"}, {45356 - 1462}}, func(book *excelize.File) error {
		style, _ := book.NewStyle(&excelize.Style{NumFmt: 14})
		check(t, book.SetWorkbookProps(&excelize.WorkbookPropsOptions{Date1904: new(true)}))
		return book.SetCellStyle("Sheet1", "A2", "A2", style)
	})
	if got := keyColumn(t, mustRead(t, content, Options{}), "x"); got != date {
		t.Errorf("counted from 1904: got %s", got)
	}
}

func TestMergedTitlesHeadersAndValues(t *testing.T) {
	rows := [][]any{{"Price"}, {"Where", nil, "price"}, {"market", "list"}, {"a", 9, 5}, {nil, 7}, {"b", 8, 6}, {nil, 8, 4}}
	content := bookOf(t, rows, func(book *excelize.File) error {
		for _, block := range strings.Fields("A1:C1 A2:B2 C2:C3 A4:A5 B5:C5 A6:A9") {
			from, to, _ := strings.Cut(block, ":")
			check(t, book.MergeCell("Sheet1", from, to))
		}
		return nil
	})
	if got, err := listing(mustRead(t, content, Options{}, testRoles...)); got != "a 5; a 7; b 4; b 6" {
		t.Errorf("got %q, %v", got, err)
	}
}

// sheetOf returns a workbook with the given XML for its rows, under a header of market and price.
func sheetOf(t *testing.T, calculation string, rows ...string) string {
	const header = `<row><c t="inlineStr"><is><t>market</t></is></c><c t="str"><v>price</v></c></row>`
	links := func(kind, target string) string {
		return `<Relationships><Relationship Id="a" Type="x/` + kind + `" Target="` + target + `"/></Relationships>`
	}
	return zipOf(t,
		"_rels/.rels", links("officeDocument", "/xl/book.xml"),
		"xl/book.xml", `<workbook><sheets><sheet name="s" id="a"/></sheets>`+calculation+`</workbook>`,
		"xl/_rels/book.xml.rels", links("worksheet", "s.xml"),
		"xl/s.xml", "<worksheet><sheetData>"+header+"<row>"+strings.Join(rows, "</row><row>")+"</row></sheetData></worksheet>")
}

func TestFormulas(t *testing.T) {
	const (
		a, plain    = `<c t="str"><v>a</v></c>`, `<c t="str"><v>b</v></c><c><v>4</v></c>`
		recalculate = `<calcPr fullCalcOnLoad="1"/>`
		zero        = a + `<c><f>B9</f><v>0</v></c>`
	)
	for _, c := range []struct{ content, want string }{
		{sheetOf(t, "", a+`<c><f>2+3</f><v>5</v></c>`, plain), "a 5; b 4"},
		{sheetOf(t, "", a+`<c t="str"><f>""</f><v></v></c>`, plain), "a NaN; b 4"},
		{sheetOf(t, "", zero, plain), "a 0; b 4"},
		{sheetOf(t, recalculate, zero, a+`<c><f>2+3</f><v>5</v></c>`), "a 0; a 5"},
		{sheetOf(t, recalculate, zero, plain), "row 2: price is a formula whose result was not saved"},
		{sheetOf(t, "", plain, `<c><f t="shared" si="0"/></c><c><v>4</v></c>`), "row 3: market is a formula"},
		{sheetOf(t, "", plain, `<c t="str"><v>Total</v></c><c><f>SUM(B2:B2)</f></c>`), "b 4"},
		{sheetOf(t, "", plain, `<c t="str"><v>b Total</v></c><c><f>SUBTOTAL(9,B2)</f><v>4</v></c>`, plain), "b 4; b 4"},
		{sheetOf(t, "", plain, `<c t="e"><f>X</f><v>#REF!</v></c><c><v>4</v></c>`), `row 3: market is "#REF!"`},
		{sheetOf(t, "", plain, `<c t="s"><v>7</v></c>`), "damaged (the text of cell A3 is lost)"},
		{sheetOf(t, "", `<c t="inlineStr"><is><r><t>a_x0026_</t></r><r><t>b</t></r><rPh><t>x</t></rPh></is></c><c><v>1</v></c>`), "a&b 1"},
	} {
		f, err := readText(c.content, Options{}, testRoles...)
		var got string
		if err == nil {
			got, err = listing(f)
		}
		if got != c.want && (err == nil || !strings.Contains(err.Error(), c.want)) {
			t.Errorf("got %q, %v; want %q", got, err, c.want)
		}
	}
}

func TestHiddenSheetsAndColumns(t *testing.T) {
	for first, want := range map[string][]string{
		"price":   {"a 1", "Hidden sheets were not read: Old", "Column price is hidden"},
		"Read me": {"z 9", `hidden sheet "Old"`},
	} {
		header := []any{"market", first}
		if first != "price" {
			header[0] = "About"
		}
		content := bookOf(t, [][]any{header, {"a", 1}}, func(book *excelize.File) error {
			_, err := book.NewSheet("Old")
			check(t, err)
			check(t, book.SetSheetRow("Old", "A1", &[]any{"market", "price", "seller"}))
			check(t, book.SetSheetRow("Old", "A2", &[]any{"z", 9, "x"}))
			check(t, book.SetColVisible("Sheet1", "B", false))
			return book.SetSheetVisible("Old", false)
		})
		f := mustRead(t, content, Options{}, testRoles...)
		if got, err := listing(f); got != want[0] {
			t.Errorf("got %q, %v; want %q", got, err, want[0])
		}
		wantSaid(t, f, want[1:]...)
	}
}

func TestAnotherLibraryReadsAWrittenWorkbook(t *testing.T) {
	table := sampleTable(40)
	table.Rows[0][2], table.Rows[1][2], table.Rows[2][1] = "<a> & _x0041_\x01", " padded\n", nil
	path := filepath.Join(t.TempDir(), "data.xlsx")
	check(t, WriteFile(path, table))
	book, err := excelize.OpenFile(path)
	check(t, err)
	defer book.Close()
	rows, err := book.GetRows("Sheet1", excelize.Options{RawCellValue: true})
	if err != nil || len(rows) != 41 || !slices.Equal(rows[0], table.Columns) {
		t.Fatalf("got %d rows, %v", len(rows), err)
	}
	for i, row := range rows[1:] {
		for j := range table.Columns {
			if !spells(row[j], table.cell(i, j)) {
				t.Errorf("got %q, want %v", row[j], table.cell(i, j))
			}
		}
	}
}
