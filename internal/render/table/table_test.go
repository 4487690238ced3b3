package table

import (
	"encoding/csv"
	"encoding/xml"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"unicode"

	"pgregory.net/rapid"
)

// usersText is rich in what some format takes for markup.
var usersText = rapid.StringOfN(rapid.RuneFrom([]rune("ab1 \t\n\x1b\\{}$&#%_^~<>|\"'`*[]=+-@.,;é£φ中\u202e")), 1, 12, -1)

// holding returns a table with text as its heading and as its only cell of text.
func holding(text string) Table {
	return Table{Columns: []string{text, "value"}, Rows: [][]Cell{{{Kind: Text, Text: text}, {Kind: Real, Value: -1.5}}}}
}

func written(t interface{ Fatal(...any) }, write func(io.Writer) error) string {
	var b strings.Builder
	if err := write(&b); err != nil {
		t.Fatal(err)
	}
	return b.String()
}

func TestHTMLParsesBackToTheText(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		text := usersText.Draw(t, "text")
		var got struct {
			Headings []string `xml:"thead>tr>th"`
			Cells    []string `xml:"tbody>tr>td"`
		}
		err := xml.Unmarshal([]byte(holding(text).HTML()), &got)
		if err != nil || !slices.Equal(got.Headings, []string{OneLine(text), "value"}) || !slices.Equal(got.Cells, []string{OneLine(text), "−1.5"}) {
			t.Fatalf("got %q, %v", got, err)
		}
	})
}

func TestMarkdownKeepsItsColumnsAndItsText(t *testing.T) {
	escaped := regexp.MustCompile(`\\([[:punct:]])`)
	rapid.Check(t, func(t *rapid.T) {
		text := usersText.Draw(t, "text")
		row := strings.Split(written(t, holding(text).Markdown), "\n")[2]
		if bare := escaped.ReplaceAllString(row, ""); strings.Count(bare, "|") != 3 || strings.ContainsAny(bare, "\\`*[]<>&~$") {
			t.Fatalf("%q holds markup", row)
		}
		if !strings.Contains(escaped.ReplaceAllString(row, "$1"), OneLine(text)) {
			t.Fatalf("%q has lost text", row)
		}
	})
	for text, want := range map[string]string{"1. one": `1\. one`, "- two": `\- two`, "# three": `\# three`, "    code": "code", "1.5 stays": "1.5 stays"} {
		if got := EscapeMarkdown(text); got != want {
			t.Errorf("%q gave %q, want %q", text, got, want)
		}
	}
}

func TestLaTeXHoldsOnlyItsOwnCommands(t *testing.T) {
	own := regexp.MustCompile(`\\(text[a-z]+|char34|pounds|ensuremath|phi|[{}$&#%_'])`)
	rapid.Check(t, func(t *rapid.T) {
		got := EscapeLaTeX(usersText.Draw(t, "text"))
		bare := own.ReplaceAllString(got, "")
		if strings.ContainsAny(bare, "\\$&#%_^~<>|\"`") || strings.Count(bare, "{") != strings.Count(bare, "}") ||
			strings.ContainsFunc(bare, func(r rune) bool { return r > unicode.MaxASCII || unicode.IsControl(r) }) {
			t.Fatalf("%q is not plain text", got)
		}
	})
}

func TestCSVHoldsNoFormulaAndLosesNoText(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		text := usersText.Draw(t, "text")
		rows, err := csv.NewReader(strings.NewReader(written(t, holding(text).CSV))).ReadAll()
		if err != nil || rows[1][0] != text && rows[1][0] != "'"+text || rows[1][1] != "-1.5" {
			t.Fatalf("got %q, %v", rows, err)
		}
		cell := strings.TrimSpace(rows[1][0])
		if _, err := strconv.ParseFloat(strings.NewReplacer(",", "", "%", "").Replace(cell), 64); err != nil && len(cell) > 1 && strings.ContainsAny(cell[:1], "=+-@") {
			t.Fatalf("a spreadsheet would run %q", cell)
		}
	})
}

func TestTextLinesUpAndHoldsNoEscape(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		table := holding(usersText.Draw(t, "text"))
		got := written(t, func(w io.Writer) error { return table.Text(w, 0) })
		lines := strings.Split(strings.TrimSuffix(got, "\n"), "\n")
		if len(lines) != 3 || width(lines[0]) != width(lines[2]) || strings.ContainsAny(got, "\x1b\t\u202e") {
			t.Fatalf("got\n%s", got)
		}
	})
}

func TestNumberKeepsThreeDigits(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		x := rapid.Float64Range(-1e300, 1e300).Draw(t, "x")
		if shown, err := strconv.ParseFloat(Number(x), 64); err != nil || math.Abs(shown-x) > 0.0051*math.Abs(x) {
			t.Fatalf("%v is shown as %s", x, Number(x))
		}
	})
}

func TestALongTableContinuesInLaTeXAndLosesNoRow(t *testing.T) {
	table := Table{Name: "long", Title: "Long", Columns: []string{"row"}, Notes: []string{"The note."}}
	for i := range 500 {
		table.Rows = append(table.Rows, []Cell{{Kind: Text, Text: fmt.Sprintf("r%d.", i)}})
	}
	got := written(t, table.LaTeX)
	for _, want := range []string{`\caption`, `\label{tab:long}`, "The note."} {
		if strings.Count(got, want) != 1 {
			t.Errorf("%s should stand once", want)
		}
	}
	if floats := strings.Count(got, `\begin{table}`); floats < 500/pageLines || len(regexp.MustCompile(`r\d+\. \\\\`).FindAllString(got, -1)) != 500 {
		t.Errorf("%d floats do not hold the rows", floats)
	}
}

func TestRepeatedHeadingsLoseNoColumn(t *testing.T) {
	table := Table{Columns: []string{"x", "x", "x_2"}}
	if got := written(t, table.CSV); got != "x,x_2,x_2_2\n" {
		t.Errorf("got %q", got)
	}
}
