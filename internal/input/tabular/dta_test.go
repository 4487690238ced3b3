package tabular

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/pricelab/pricelab/internal/testfiles"
)

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func readPath(t *testing.T, path string, opts Options, roles ...Role) *Frame {
	t.Helper()
	f, err := Read(path, opts, roles...)
	check(t, err)
	return f
}

// keyColumn spells a column's keys, row by row.
func keyColumn(t *testing.T, f *Frame, name string) string {
	t.Helper()
	keys, err := f.Keys(name)
	check(t, err)
	cells := make([]string, f.Len())
	for i, code := range keys.Codes {
		if code >= 0 {
			cells[i] = keys.Labels[code]
		}
	}
	return strings.Join(cells, "|")
}

func wantSaid(t *testing.T, f *Frame, parts ...string) {
	t.Helper()
	said := strings.Join(append(f.Notes(), f.Warnings()...), "\n")
	for _, part := range parts {
		if !strings.Contains(said, part) {
			t.Errorf("nothing says %q in:\n%s", part, said)
		}
	}
}

// checkPeerFiles reads what the programs in scripts/stata wrote to dir.
func checkPeerFiles(t *testing.T, dir string) {
	long := strings.Repeat("long ", 600) + "end"
	want := map[string]string{
		"price":   "1234.5678901234567|-0.25|",
		"single":  "9.99|16777218|",
		"small":   "100|-127|0",
		"middle":  "32740|-32767|0",
		"large":   "2147483620|-2147483647|0",
		"name":    "Café|b|",
		"shop":    "Zeta|Acme|Zeta",
		"day":     "2024-03-05|1959-12-31|",
		"seen":    "2024-03-05 14:30:15.25|1959-12-31 23:59:59|",
		"week":    "2024-03-04|1959-12-24|",
		"month":   "2024-03-01|1959-12-01|",
		"quarter": "2024-04-01|1959-10-01|",
		"remark":  long + "||" + long,
	}
	paths, _ := filepath.Glob(filepath.Join(dir, "*.dta"))
	withRemark := 0
	for _, path := range paths {
		f := readPath(t, path, Options{})
		for name, cells := range want {
			if name == "remark" && !f.Has(name) {
				continue
			}
			if got := keyColumn(t, f, name); got != cells {
				t.Errorf("%s, %s: got %.80q, want %.80q", path, name, got, cells)
			}
		}
		if f.Has("remark") {
			withRemark++
		}
	}
	if len(paths) != 14 || withRemark != 6 {
		t.Errorf("read %d files, %d of them with long strings", len(paths), withRemark)
	}
}

func TestStataFilesOfOtherPrograms(t *testing.T) { checkPeerFiles(t, "testdata/stata") }

// TestStataPeers is run by .ci/run-stata.
func TestStataPeers(t *testing.T) {
	python := os.Getenv("PRICELAB_STATA_PYTHON")
	if python == "" {
		t.Skip("needs R and pandas: run .ci/run-stata")
	}
	theirs, dir := t.TempDir(), t.TempDir()
	ours, back := filepath.Join(dir, "ours.dta"), filepath.Join(dir, "back.csv")
	table := sampleTable(300)
	table.Columns = append(table.Columns, "95% interval", "long", "count", "größe")
	for i := range table.Rows {
		message := strings.Repeat("é", i%5*700)
		table.Rows[i] = append(table.Rows[i], i*100, message, i*1_000_000-7, int64(i)<<40)
	}
	table.Rows[7] = make([]any, len(table.Columns))
	check(t, WriteFile(ours, table))
	header := []string{"price", "market", "firm", "listed", "_95__interval", "long_", "count", "größe"}

	for program, script := range map[string]string{python: "peer.py", "Rscript": "peer.R"} {
		for _, args := range [][]string{{"write", theirs}, {"read", ours, back}} {
			args = slices.Insert(args, 0, filepath.Join(testfiles.Root(t), "scripts", "stata", script))
			if out, err := exec.Command(program, args...).CombinedOutput(); err != nil {
				t.Fatalf("%s %q: %v\n%s", program, args, err, out)
			}
		}
		text, err := os.ReadFile(back)
		check(t, err)
		records, err := csv.NewReader(bytes.NewReader(text)).ReadAll()
		check(t, err)
		if len(records) != len(table.Rows)+1 || !slices.Equal(records[0], header) {
			t.Fatalf("%s read %d rows under %q", script, len(records)-1, records[0])
		}
		for i, record := range records[1:] {
			for j, got := range record {
				if !spells(got, table.cell(i, j)) {
					t.Errorf("%s, row %d, %s: got %.40q, want %.40v", script, i+1, header[j], got, table.cell(i, j))
				}
			}
		}
	}
	checkPeerFiles(t, theirs)
}

func spells(text string, value any) bool {
	x, err := strconv.ParseFloat(text, 64)
	switch v := value.(type) {
	case float64:
		return err == nil && x == v
	case int64:
		return err == nil && x == float64(v)
	case bool:
		return text == map[bool]string{false: "0", true: "1"}[v]
	case string:
		return text == v
	}
	return text == ""
}

// labelledFrame has one column, x, of numbers with value labels, as the Stata reader leaves it.
func labelledFrame(t *testing.T, codes string, labels map[string]string, opts Options) *Frame {
	t.Helper()
	g := &grid{named: true}
	check(t, g.addRow(0, []string{"x"}))
	cells := strings.Fields(codes)
	standIns := g.factsOf(0).setLabels(labels, every(cells, func(code string) bool { return labels[code] != "" }))
	for i, code := range cells {
		if label, ok := standIns[code]; ok {
			code = label
		}
		check(t, g.addRow(i+1, []string{code}))
	}
	return &Frame{opts: opts, grid: g, headers: []string{"x"}, rows: g.rows[1:], dropped: make([]bool, len(cells))}
}

func TestValueLabels(t *testing.T) {
	type labels = map[string]string
	for _, c := range []struct {
		codes         string
		labels        labels
		missing       string
		keys, numbers string
		says          string
	}{
		{"1 2", labels{"1": "12.99", "2": "8.50"}, "", "12.99|8.5", "[12.99 8.5]", "read by its value labels"},
		{"1 2", labels{"1": "No", "2": "Yes"}, "", "No|Yes", "[0 1]", "read by its value labels"},
		{"0 2 1", labels{"0": "No"}, "", "No|2|1", "[0 2 1]", ""},
		{"5 -9", labels{"-9": "refused"}, "", "5|refused", "[5 -9]", `"refused" for -9`},
		{"5 -9", labels{"-9": "refused"}, "Refused", "5|", "[5 NaN]", ""},
		{"5 -9", labels{"-9": "refused"}, "-9", "5|", "[5 NaN]", ""},
		{"1 2 3", labels{"1": "Other", "2": "Other", "3": "Acme"}, "", "Other (1)|Other (2)|Acme", "[1 2 3]", ""},
		{"1 2", labels{"1": "2"}, "", "2 (1)|2", "[1 2]", ""},
	} {
		f := labelledFrame(t, c.codes, c.labels, Options{Missing: []string{c.missing}})
		numbers, err := f.Numbers("x")
		if keys := keyColumn(t, f, "x"); keys != c.keys || fmt.Sprint(numbers) != c.numbers {
			t.Errorf("%v: got keys %s and numbers %v, %v", c, keys, numbers, err)
		}
		wantSaid(t, f, c.says)
	}
	f := readPath(t, "testdata/stata/haven-118.dta", Options{})
	for filter, want := range map[string]int{"shop=Zeta": 2, "shop!=zeta": 1, "shop=2": 1, "shop<2": 2, "price=NA": 1} {
		if pass, err := f.Match(filter); count(pass) != want {
			t.Errorf("%s keeps %d rows, %v", filter, count(pass), err)
		}
	}
}

func TestStataCodePages(t *testing.T) {
	const path = "testdata/stata/pandas-114-little.dta"
	wantSaid(t, readPath(t, path, Options{}), `as in "Café"`, "--encoding")
	if got := keyColumn(t, readPath(t, path, Options{Encoding: "windows-1251"}), "name"); got != "Cafй|b|" {
		t.Errorf("got %q", got)
	}
}

func TestInfiniteBoundsReadBack(t *testing.T) {
	want := []float64{math.Inf(-1), 1.5, math.Inf(1)}
	for _, ext := range Extensions {
		path := filepath.Join(t.TempDir(), "data"+ext)
		check(t, WriteFile(path, Table{Columns: []string{"end"}, Rows: [][]any{{want[0]}, {want[1]}, {want[2]}}}))
		f := readPath(t, path, Options{})
		if got, err := f.Bounds("end"); !slices.Equal(got, want) {
			t.Errorf("%s: got %v, %v", ext, got, err)
		}
		_, err := f.Numbers("end")
		wantError(t, err, "not a number")
	}
}
