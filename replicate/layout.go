package replicate

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pricelab/pricelab/internal/render/table"
	"github.com/pricelab/pricelab/replicate/internal/exhibit"
	"github.com/pricelab/pricelab/results"
)

// How each verdict is shown, and what it means.
var shown = map[exhibit.Verdict]struct {
	flag    string
	tone    results.Tone
	meaning string
}{
	exhibit.Match:      {"", results.Good, "computed from printed inputs, and equal within rounding"},
	exhibit.Consistent: {"c", results.Good, "simulated, and within the stated sampling or calibration range"},
	exhibit.Erratum:    {"†", results.Doubtful, "the paper's cell is wrong, and the note shows why"},
	exhibit.Differs:    {"*", results.Bad, "outside the tolerance; the note says what is known"},
	exhibit.NeedsData:  {"s", results.Muted, "it rests on private data, so ours comes from simulated data and claims nothing"},
}

// seedFlag marks a cell whose verdict can change with the seed.
const seedFlag = "?"

// section shows a target: the paper's table with ours beside it, then anything else.
func (r record) section() results.Section {
	s := results.Section{Title: r.Title, Text: slices.Clone(r.Text), Figures: r.Figures, FiguresFirst: len(r.Cells) == 0}
	for _, warning := range r.Warnings {
		s.Text = append(s.Text, "Warning: "+warning)
	}
	if len(r.Cells) > 0 {
		s.Tables = append(s.Tables, r.sideBySide())
	}
	for _, t := range r.Tables {
		if r.Simulated {
			t.Notes = append(slices.Clone(t.Notes), "Simulated data.")
		}
		s.Tables = append(s.Tables, t)
	}
	if r.Simulated && len(s.Tables) == 0 {
		s.Text = append(s.Text, "Simulated data.")
	}
	return s
}

// sideBySide has the paper's rows, and two columns for each of the paper's.
func (r record) sideBySide() results.Table {
	t := results.Table{Name: r.Name, Title: r.Paper + ", " + r.Title, Columns: []string{r.Stub}, Groups: []string{""}}
	standIn := scoreOf(r)[exhibit.NeedsData] == len(r.Cells)
	ours := "ours"
	if standIn {
		ours = "simulated"
	}
	var rows, columns []string
	for _, c := range r.Cells {
		if !slices.Contains(rows, c.Row) {
			rows = append(rows, c.Row)
		}
		if !slices.Contains(columns, c.Column) {
			columns = append(columns, c.Column)
			t.Columns, t.Groups = append(t.Columns, "paper", ours), append(t.Groups, c.Column, c.Column)
		}
	}
	for _, name := range rows {
		t.Add(append([]any{name}, make([]any, 2*len(columns))...)...)
	}
	for _, c := range r.Cells {
		computed := results.Flagged{Cell: c.computed(), Flag: shown[c.Verdict].flag, Tone: shown[c.Verdict].tone}
		if standIn {
			computed.Flag = ""
		}
		if c.DependsOnSeed {
			computed.Flag += seedFlag
		}
		row, j := t.Rows[slices.Index(rows, c.Row)], 1+2*slices.Index(columns, c.Column)
		row[j], row[j+1] = results.Rounded{Value: c.Published, Decimals: c.Decimals}, computed
	}
	t.Notes = append([]string{r.key(standIn)}, r.cellNotes()...)
	return t
}

// computed has the paper's decimals, unless they would round a simulated value away.
func (c comparison) computed() any {
	if c.Verdict != exhibit.Match && c.Computed != 0 && math.Abs(c.Computed) < math.Pow10(-c.Decimals)/2 && c.Published != 0 {
		return c.Computed
	}
	return results.Rounded{Value: c.Computed, Decimals: c.Decimals}
}

// key counts the verdicts, and explains their marks.
func (r record) key(standIn bool) string {
	if standIn {
		return fmt.Sprintf("%s: %d needs-data. The paper's data is private, so ours come from simulated data and claim nothing.", r.Name, len(r.Cells))
	}
	counts := scoreOf(r)
	var parts []string
	for _, v := range verdicts {
		if flag := shown[v].flag; counts[v] > 0 {
			parts = append(parts, strings.TrimSuffix(fmt.Sprintf("%d %s (%s)", counts[v], v, flag), " ()"))
		}
	}
	text := r.Name + ": " + strings.Join(parts, ", ") + "."
	for _, other := range nonTests {
		if count := scoreOn(other.kind, r).total(); count > 0 && other.kind != ungraded {
			text += fmt.Sprintf(" %d of them %s no test (%s): %s.", count, isOrAre(count), other.kind, other.meaning)
		}
	}
	if slices.ContainsFunc(r.Cells, func(c comparison) bool { return c.DependsOnSeed }) {
		text += " A verdict marked " + seedFlag + " can change with the seed."
	}
	var tolerances []float64
	for _, c := range r.Cells {
		if !math.IsNaN(c.Tolerance) {
			tolerances = append(tolerances, c.Tolerance)
		}
	}
	if len(tolerances) > 0 && slices.Min(tolerances) == slices.Max(tolerances) {
		text += " The tolerance is " + table.Number(tolerances[0]) + "."
	} else {
		text += " " + comparisonFile + " has each cell's tolerance."
	}
	if r.Simulated {
		text += " Ours rest on simulated data."
	}
	return text
}

// cellNotes gives each distinct note once, with the cells that it is about.
func (r record) cellNotes() []string {
	const mostPlaces, mostRemarks = 6, 8
	type remark struct {
		verdict exhibit.Verdict
		text    string
	}
	var order []remark
	places := map[remark][]string{}
	for _, c := range r.Cells {
		// The cell's mark and the key say this already.
		c.Note = strings.Join(strings.Fields(strings.Replace(c.Note, exhibit.SeedNote, "", 1)), " ")
		key, detail := remark{c.Verdict, c.Note}, c.Column
		if rest, ok := strings.CutPrefix(c.Note, exhibit.OffBy(c.Computed-c.Published)); ok {
			detail = strings.TrimPrefix(detail+", tolerance "+table.Number(c.Tolerance), ", ")
			key.text = cmp.Or(strings.TrimSpace(rest), "Outside the tolerance.")
		} else if c.Note == "" {
			continue
		}
		place := strings.TrimSuffix(c.Row+" ("+detail+")", " ()")
		if places[key] = append(places[key], place); len(places[key]) == 1 {
			order = append(order, key)
		}
	}
	var notes []string
	remarks := 0
	for _, key := range order {
		where := places[key]
		if key.verdict != exhibit.Erratum && key.verdict != exhibit.Differs {
			if remarks++; remarks > mostRemarks {
				continue
			}
		} else {
			where[0] = shown[key.verdict].flag + " " + where[0]
		}
		if len(where) == len(r.Cells) && len(where) > 1 {
			notes = append(notes, key.text)
			continue
		}
		if len(where) > mostPlaces {
			where = append(where[:mostPlaces-1], fmt.Sprintf("and %d more", len(where)-mostPlaces+1))
		}
		notes = append(notes, strings.Join(where, "; ")+": "+key.text)
	}
	if remarks > mostRemarks {
		notes = append(notes, comparisonFile+" has notes on further cells.")
	}
	return notes
}

func isOrAre(count int) string {
	if count == 1 {
		return "is"
	}
	return "are"
}
