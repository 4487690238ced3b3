package replicate

import (
	"context"
	"strings"
	"testing"

	"github.com/pricelab/pricelab/replicate/internal/exhibit"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

func TestTheHeadlineComesBeforeAnyOtherWork(t *testing.T) {
	study := &toyStudy{}
	lead := exhibit.Target{Name: "c-sweep", Model: "c", Paper: "C (2012)", Title: "Sweep", Leads: true}
	lead.Compute = func(context.Context, *exhibit.Env) (exhibit.Outcome, error) {
		closeCall := exhibit.At("all", "bias", 10, 1).Sampled(10.9, 1).Varying(0.1)
		headline := results.Section{Title: "The answer", Text: []string{"It is biased."}}
		return exhibit.Outcome{Cells: []exhibit.Cell{closeCall}, Headline: headline}, nil
	}
	announced := 0
	request := Request{Headline: func(s results.Section) {
		announced++
		if work := study.tables.Load() + study.fits.Load() + study.pieces.Load(); work > 0 || s.Title != "The answer" {
			t.Errorf("%q came after %d pieces of other work", s.Title, work)
		}
	}}
	dir := t.TempDir()
	result, err := append(study.targets(), lead).run(t.Context(), request, sim.RunOptions{Out: dir, Workers: 2})
	if err != nil || announced != 1 {
		t.Fatalf("%d headlines, and the error %v", announced, err)
	}

	report := fileText(t, dir, "report.html")
	if answer := strings.Index(report, "It is biased."); answer < 0 || answer > strings.Index(report, "are a real test") {
		t.Error("the report does not open with the headline")
	}
	var text strings.Builder
	if err := result.Document.Write(&text, results.Text); err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{"10.9c?", "A verdict marked ? can change", "may change 1 of those"} {
		if !strings.Contains(text.String(), want) {
			t.Errorf("the output lacks %q:\n%s", want, &text)
		}
	}
	if !strings.Contains(fileText(t, dir, comparisonFile), exhibit.SeedNote) {
		t.Error("comparison.csv does not say that the verdict depends on the seed")
	}
}
