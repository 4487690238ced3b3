package tabular

import (
	"encoding/csv"
	"math"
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
