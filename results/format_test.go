package results

import (
	"encoding/csv"
	"encoding/json"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func written(t interface{ Fatal(...any) }, table Table, format Format) string {
	var b strings.Builder
	if err := table.Write(&b, format); err != nil {
		t.Fatal(err)
	}
	return b.String()
}

func TestTableInEachFormat(t *testing.T) {
	table := Table{Name: "fits", Title: "Fits & errors", Columns: []string{"parameter", "n", "estimate", "se"}, Notes: []string{"† 50% off."}}
	table.Add("click_fee", 1229, -0.25, Rounded{Value: 1.0 / 3, Decimals: 2})
	table.Add("φ", 7, Flagged{Cell: 250.0912, Flag: "†"}, math.NaN())
	for format, want := range map[Format]string{
		Text: `Fits & errors
parameter     n  estimate    se
---------  ----  --------  ----
click_fee  1229    -0.25   0.33
φ             7   250.09†
† 50% off.
`,
		CSV: "parameter,n,estimate,se\nclick_fee,1229,-0.25,0.3333333333333333\nφ,7,250.0912,\n",
		JSON: `[
  {"parameter": "click_fee", "n": 1229, "estimate": -0.25, "se": 0.3333333333333333},
  {"parameter": "φ", "n": 7, "estimate": 250.0912, "se": null}
]
`,
		Markdown: `**Fits \& errors**

| parameter |    n | estimate |   se |
| --------- | ---: | -------: | ---: |
| click_fee | 1229 |    -0.25 | 0.33 |
| φ         |    7 |  250.09† |      |

† 50% off.
`,
	} {
		if got := written(t, table, format); got != want {
			t.Errorf("%s:\n%s\nwant:\n%s", format, got, want)
		}
	}
	latex := written(t, table, LaTeX)
	for _, want := range []string{`\caption{Fits \& errors}`, `click\_fee & 1229 & $-0.25$ & 0.33 \\`, `\ensuremath{\phi}`, `50\% off`, `\toprule`} {
		if !strings.Contains(latex, want) {
			t.Errorf("LaTeX lacks %s:\n%s", want, latex)
		}
	}
}

func TestNumbersForReading(t *testing.T) {
	for want, column := range map[string][]any{
		"0.95 1.00":               {0.95, 1.0},
		"250.091 4.880":           {250.0912, 4.88001},
		"123457 0.001235":         {123456.7, 0.00123456},
		"1.50e-07 2.00e+15 -Inf":  {1.5e-7, 2e15, math.Inf(-1)},
		"1.0000":                  {0.999999},
		"0.00":                    {Rounded{Value: -0.001, Decimals: 2}},
		"ok true 18 0.5":          {OK, true, uint8(18), new(0.5), (*float64)(nil)},
		"1000000000 100000000000": {1e9, 1e11},
	} {
		table := Table{Columns: []string{"x"}}
		for _, cell := range column {
			table.Add(cell)
		}
		if got := strings.Join(strings.Fields(written(t, table, Text))[2:], " "); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestCSVAndJSONKeepEveryBit(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		x := rapid.Float64().Draw(t, "x")
		table := Table{Columns: []string{"x"}, Rows: [][]any{{Rounded{Value: x, Decimals: 1}}}}
		fromCSV, err := strconv.ParseFloat(strings.Fields(written(t, table, CSV))[1], 64)
		if err != nil || fromCSV != x {
			t.Fatalf("CSV gave %v, %v", fromCSV, err)
		}
		var rows []struct{ X float64 }
		if err := json.Unmarshal([]byte(written(t, table, JSON)), &rows); err != nil || rows[0].X != x {
			t.Fatalf("JSON gave %v, %v", rows, err)
		}
	})
}

func TestTextCannotBecomeAFormula(t *testing.T) {
	for text, want := range map[string]string{
		"=1+1": "'=1+1", "+SUM(A1)": "'+SUM(A1)", "-2+3": "'-2+3", "@A1": "'@A1", "\t=1": "'\t=1",
		"-2.5": "-2.5", "-10%": "-10%", "-1e-3": "-1e-3", "-": "-", "a=b": "a=b", "a,\"b\"\nc": "a,\"b\"\nc",
	} {
		table := Table{Columns: []string{text, "x"}, Rows: [][]any{{text, -1.5}}}
		got, err := csv.NewReader(strings.NewReader(written(t, table, CSV))).ReadAll()
		if err != nil || got[0][0] != want || !slices.Equal(got[1], []string{want, "-1.5"}) {
			t.Errorf("%q gave %q, %v; want %q", text, got, err, want)
		}
	}
}

func TestTextCannotBecomeMarkup(t *testing.T) {
	for _, c := range []struct {
		format     Format
		text, want string
	}{
		{Text, "a\x1b[2Jb\nc", "a\uFFFD[2Jb c"},
		{Markdown, "a|b <i>*c*</i> [d](e) _f_", `a\|b \<i\>\*c\*\</i\> \[d\](e) \_f\_`},
		{LaTeX, `\input{x} ^^5c $&#`, `\textbackslash{}input\{x\} \textasciicircum{}\textasciicircum{}5c \$\&\#`},
		{LaTeX, "[1] é κ̄ 中 --n", `{[}1{]} \'{e} \ensuremath{\bar{\kappa}} {[}U+4E2D{]} -{}-n`},
	} {
		table := Table{Title: c.text, Columns: []string{"x"}, Rows: [][]any{{c.text}}, Notes: []string{c.text}}
		if got := written(t, table, c.format); strings.Count(got, c.want) != 3 {
			t.Errorf("%s of %q should hold %s three times:\n%s", c.format, c.text, c.want, got)
		}
	}
}

func TestWideGroupedTableFoldsAndLosesNothing(t *testing.T) {
	table := Table{Columns: []string{"firms"}, Groups: []string{""}, Rows: [][]any{{"twelve"}}}
	for k := range 20 {
		table.Columns = append(table.Columns, "paper", "ours")
		table.Groups = append(table.Groups, "g"+strconv.Itoa(k), "g"+strconv.Itoa(k))
		table.Rows[0] = append(table.Rows[0], 1000.5+float64(k), 2000.5+float64(k))
	}
	for _, format := range []Format{Text, LaTeX} {
		got := written(t, table, format)
		if strings.Count(got, "twelve") < 3 {
			t.Errorf("%s is not folded:\n%s", format, got)
		}
		for _, cell := range table.Rows[0][1:] {
			if strings.Count(got, strconv.FormatFloat(cell.(float64), 'f', 1, 64)) != 1 {
				t.Errorf("%s should hold %v once", format, cell)
			}
		}
	}
	if header, _, _ := strings.Cut(written(t, table, CSV), "\n"); !strings.HasPrefix(header, "firms,g0 paper,g0 ours,g1 paper") {
		t.Errorf("CSV header is %s", header)
	}
}

func TestBadTableOrFormatIsAnError(t *testing.T) {
	if err := (Table{Columns: []string{"x"}, Rows: [][]any{{1, 2}}}).Write(&strings.Builder{}, CSV); err == nil {
		t.Error("a cell without a column was dropped silently")
	}
	if err := (Table{}).Write(&strings.Builder{}, "latx"); err == nil || !strings.Contains(err.Error(), `"latex"`) {
		t.Errorf("got %v", err)
	}
}
