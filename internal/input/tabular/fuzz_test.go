package tabular

import (
	"encoding/csv"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// FuzzRead checks that any text is read or refused by name, without a panic.
func FuzzRead(f *testing.F) {
	for _, text := range []string{cleanFile, filterFile, "sep=;\nTitle\n;market;price\n0;\"a\"\"\";1.234,5 €\n\nTotal;;1", "\xff\xfem\x00,\x00p\x00", "a b\n1 2 3\n2 3 4"} {
		f.Add(text, "price<5 and month(date)!=12 or name='a'")
	}
	for _, name := range []string{"stata/haven-114.dta", "stata/pandas-118-big.dta", "cases/zoned.parquet"} {
		content, err := os.ReadFile(filepath.Join("testdata", name))
		check(f, err)
		f.Add(string(content), "shop=Zeta")
	}
	f.Fuzz(func(t *testing.T, text, filter string) {
		frame, err := readText(text, Options{}, Role{Name: "price"}, Role{Name: "market"})
		if err != nil {
			if !strings.HasPrefix(err.Error(), "standard input") {
				t.Errorf("%q does not name the file", err)
			}
			return
		}
		_, _ = frame.Match(filter)
		for _, name := range frame.Headers()[:min(5, len(frame.Headers()))] {
			_, _ = frame.Dates(name)
			_ = frame.Unique(name)
			if values, _ := frame.Numbers(name); slices.ContainsFunc(values, func(x float64) bool { return math.IsInf(x, 0) }) {
				t.Errorf("%s holds an infinity", name)
			}
			if keys, _ := frame.Keys(name); len(slices.Compact(slices.Sorted(slices.Values(keys.Labels)))) != len(keys.Labels) && !strings.Contains(name, "+") {
				t.Errorf("%s repeats a label: %q", name, keys.Labels)
			}
		}
		_ = frame.Notes()
	})
}

// FuzzSplit checks that whatever is strictly CSV splits as encoding/csv splits it.
func FuzzSplit(f *testing.F) {
	f.Add("a,\"b,\"\"c\"\"\n\",\n\n,d")
	f.Fuzz(func(t *testing.T, text string) {
		reader := csv.NewReader(strings.NewReader(text))
		reader.FieldsPerRecord = -1
		records, err := reader.ReadAll()
		if err != nil || strings.Contains(text, "\r") || len(text) > maxColumns {
			return
		}
		var want, got [][]string
		for _, record := range records {
			for j := range record {
				record[j] = trim(record[j])
			}
			if strings.Join(record, "") != "" {
				want = append(want, record)
			}
		}
		g := &grid{delimiter: ','}
		err = g.split(text, maxRows)
		for _, row := range g.rows {
			got = append(got, g.cells(row))
		}
		if err != nil || !slices.EqualFunc(got, want, slices.Equal) {
			t.Errorf("got %q, %v; want %q", got, err, want)
		}
	})
}

// FuzzSheet gets past the checksums of a workbook's archive, to the XML of its rows.
func FuzzSheet(f *testing.F) {
	f.Add(`<c r="A2" t="str"><f>1</f><v>a</v></c><c s="1"><v>4</v></c></row><row r="4" hidden="1"><c r="B4"><f/></c>` +
		`</row><col hidden="1" min="1" max="2"/><mergeCell ref="A2:B9"/><row><c t="inlineStr"><is><t>_x0041_</t></is></c>`)
	f.Fuzz(func(t *testing.T, rows string) {
		if frame, err := readText(sheetOf(t, "", rows), Options{}, testRoles...); err == nil {
			_, _ = listing(frame)
		}
	})
}

// FuzzValue checks numbers against strconv, and that a date survives its own spelling.
func FuzzValue(f *testing.F) {
	for _, text := range []string{"-1.5e3", "(£1,234.50)", "Tue, 5 Mar 2024 2:30 pm", "5/3/24", "2024m3"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		n := readNumeral(text)
		if x, err := strconv.ParseFloat(text, 64); err == nil && strings.Trim(text, "0123456789+-.eE") == "" && x != n.point {
			t.Errorf("got %v, want %v", n.point, x)
		}
		for _, date := range readDate(text) {
			if !date.IsZero() && date.Year() < 2200 && readDate(dateText(date)) != certain(date) {
				t.Errorf("%v does not read back from %q", date, dateText(date))
			}
		}
	})
}
