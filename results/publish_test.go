package results

import (
	"encoding/json"
	"encoding/xml"
	"errors"
	"io"
	"io/fs"
	"maps"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// awkward is what a user might have in a column name.
const awkward = `<b id="x">R&D</b> 50% $_#{a}\b ~^ "q" |*[1]* £ φ κ̄ é 中`

// gallery has every mark, and awkward text in every place.
func gallery() Document {
	table := Table{Name: "../../escape", Title: awkward, Columns: []string{awkward, "paper", "ours", "note"}, Groups: []string{"", awkward, awkward}, Notes: []string{awkward}}
	table.Add(awkward, Rounded{Value: 307.54, Decimals: 2}, Flagged{Cell: 306.5412, Flag: "†", Tone: Doubtful}, strings.Repeat("A long note. ", 12))
	table.Add("[second]", nil, -1.5e-9, nil)
	long := Table{Name: "long", Title: "Long", Columns: []string{"i", "root"}}
	var x, y, low, high []float64
	regions, heat := &Map{Regions: []string{"neither", "national", "local"}}, &Map{Label: "gain, %"}
	for i := range 120 {
		v := float64(i) / 20
		long.Add(i, math.Sqrt(v))
		x, y, low, high = append(x, v), append(y, math.Sin(v)), append(low, math.Sin(v)-0.2), append(high, math.Sin(v)+0.2)
	}
	regions.X, regions.Y, heat.X, heat.Y = x, x, []float64{0, 1, 2}, []float64{0, 1}
	heat.Z = [][]float64{{-2, 0.5, math.NaN()}, {1, 3, 0}}
	for _, b := range x {
		var row []float64
		for _, a := range x {
			row = append(row, min(2, math.Floor(a*b/6)))
		}
		regions.Z = append(regions.Z, row)
	}
	n := []float64{300, 1229, 20000}
	around := func(name string, y ...float64) Series {
		s := Series{Name: name, Mark: LinePoints, X: n, Y: y}
		for _, v := range y {
			s.Low, s.High = append(s.Low, v-0.3), append(s.High, v+0.3)
		}
		return s
	}
	three := []float64{0, 1, 2}
	return Document{Title: awkward, Simulated: true, Summary: []string{awkward}, Warnings: []string{awkward}, Sections: []Section{
		{Part: awkward, Title: awkward, Text: []string{awkward}, Items: []string{awkward}, Tables: []Table{table, long}},
		{Title: "Figures", Figures: []Figure{
			{Name: "marks", Title: awkward, Caption: awkward, Panels: []Panel{
				{Title: awkward, XLabel: awkward, YLabel: awkward, Series: []Series{
					{Name: awkward, Mark: Line, X: x, Y: y, Low: low, High: high}, {Name: "truth", Mark: Dashed, X: x, Y: low},
				}},
				{Title: "One is wild", XLabel: "markets", YLabel: "bias, £", LogX: true, YRules: []float64{0}, Series: []Series{
					around("naive", -8000, -80, -81), around("iterated", 1, 0.5, 0), around("mle", -1, -0.4, 0.1),
				}},
				{Title: "Bars", XTicks: []string{"one", "a rather long name", "incomprehensibilities"}, Series: []Series{
					{Name: "naive", Mark: Bars, X: three, Y: []float64{1, 2, 3}}, {Name: "mle", Mark: Bars, X: three, Y: []float64{2, 1, math.NaN()}},
				}},
				{Title: "Ranges", YTicks: []string{"fee", "cost", "loyals"}, XRules: []float64{0}, Series: []Series{
					{Name: "mle", Mark: Ranges, X: three, Y: three, Low: []float64{-1, 0.5, 1}, High: []float64{1, 2, math.Inf(1)}},
				}},
				{Title: "Steps", LogY: true, Series: []Series{{Mark: Steps, X: three, Y: []float64{0.01, 50, 3}}, {Mark: Points, X: three, Y: []float64{0, 1, 10}}}},
				{Title: "Empty", LogX: true, Series: []Series{{Name: "mle", X: []float64{math.NaN()}, Y: []float64{math.NaN()}}}},
			}},
			{Name: "maps", Title: "Maps", Panels: []Panel{
				{XLabel: "β", YLabel: "θ", Map: regions},
				{XTicks: []string{"300", "1229", "5000"}, YTicks: []string{"low", "high"}, Map: heat},
			}},
		}},
	}}
}

func publish(t *testing.T, d Document) string {
	t.Helper()
	dir := t.TempDir()
	if _, err := Publish(dir, d); err != nil {
		t.Fatal(err)
	}
	return dir
}

func folderContents(t *testing.T, dir string) map[string]string {
	t.Helper()
	files := map[string]string{}
	err := fs.WalkDir(os.DirFS(dir), ".", func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		data, err := os.ReadFile(filepath.Join(dir, path))
		files[path] = string(data)
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return files
}

func TestPublishedFilesAreWellFormedAndLiteral(t *testing.T) {
	files := folderContents(t, publish(t, gallery()))
	for _, name := range []string{"tables/escape.csv", "tables/escape.tex", "tables/long.md", "figures/maps.pdf", "figures/marks.svg"} {
		if files[name] == "" {
			t.Errorf("%s is missing", name)
		}
	}
	for _, name := range []string{"report.html", "figures/marks.svg"} {
		if strings.Contains(files[name], "<b id") || !strings.Contains(files[name], "&lt;b id") || strings.Contains(files[name], "NaN") {
			t.Errorf("%s does not keep text as text, or draws NaN", name)
		}
	}
	decoder := xml.NewDecoder(strings.NewReader(files["figures/marks.svg"]))
	var err error
	for err == nil {
		_, err = decoder.Token()
	}
	if !errors.Is(err, io.EOF) {
		t.Errorf("the SVG file is not XML: %v", err)
	}
	if !strings.Contains(files["figures/marks.svg"], ">−8000<") {
		t.Error("the wild point is not marked with its value")
	}
}

func TestStoredDocumentRendersTheSameFiles(t *testing.T) {
	dir := publish(t, gallery())
	stored, err := readDocument(dir)
	if err != nil {
		t.Fatal(err)
	}
	if !maps.Equal(folderContents(t, dir), folderContents(t, publish(t, stored))) {
		t.Error("the files differ")
	}
}

func TestPublishRemovesOnlyItsOwnStaleFiles(t *testing.T) {
	one := func(name string) Document {
		return Document{Sections: []Section{{Tables: []Table{{Name: name, Columns: []string{"x"}}, {Name: name, Columns: []string{"y"}}}}}}
	}
	dir := publish(t, one("old"))
	if err := os.WriteFile(filepath.Join(dir, "tables", "mine.csv"), []byte("kept"), 0o600); err != nil {
		t.Fatal(err)
	}
	if _, err := Publish(dir, one("new")); err != nil {
		t.Fatal(err)
	}
	files := folderContents(t, dir)
	if files["tables/old.csv"] != "" || files["tables/mine.csv"] != "kept" || files["tables/new.csv"] != "x\n" || files["tables/new-2.csv"] != "y\n" {
		t.Errorf("got %v", maps.Keys(files))
	}
}

func TestPublishLeavesANewerFormatAlone(t *testing.T) {
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, documentFile), []byte(`{"Version":99}`), 0o600); err != nil {
		t.Fatal(err)
	}
	if _, err := Publish(dir, Document{}); !errors.Is(err, errNewerDocument) || len(folderContents(t, dir)) != 1 {
		t.Errorf("got %v", err)
	}
}

func TestDocumentAsJSON(t *testing.T) {
	var b strings.Builder
	if err := gallery().Write(&b, JSON); err != nil {
		t.Fatal(err)
	}
	var got struct {
		Title    string
		Sections []struct {
			Tables []struct{ Rows []map[string]any }
		}
	}
	if err := json.Unmarshal([]byte(b.String()), &got); err != nil {
		t.Fatal(err)
	}
	if got.Title != awkward || got.Sections[0].Tables[1].Rows[80]["root"] != 2.0 {
		t.Errorf("got %.300s", b.String())
	}
}
