package conformance

import (
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"testing"

	"github.com/pricelab/pricelab/analysis"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

// checkFiles follows a sample through each type of file and back to estimates.
func (s suite) checkFiles(t *testing.T) {
	sample := s.sample(t, 1)
	usual := slices.DeleteFunc(slices.Clone(s.Estimators), func(e sim.Estimator) bool { return e.Describe().Optional })
	dataset := s.roundTrip(t, s.SampleTables(sample, true), ".csv")
	if !dataset.Simulated || len(dataset.Notes) == 0 {
		t.Errorf("the data read back with Simulated %v and the notes %q", dataset.Simulated, dataset.Notes)
	}
	// A reader may put the rows in another order, which moves the last digits of an optimum.
	var err error
	if s.known, err = s.EstimationParams(nil, mergeDefaults(s.known, dataset)); err != nil {
		t.Fatal(err)
	}
	want := s.fit(t, sample.Data, sample.Latent, 0, usual...)
	for i, got := range s.fit(t, dataset.Data, dataset.Latent, 0, usual...) {
		for _, w := range want[i].Estimates {
			if e, ok := got.Find(w.Name); !ok || !near(e.Value, w.Value, 1e-4) {
				t.Errorf("%s: %s is %v from the file (%s), and %v from memory", got.Estimator, w.Name, e.Value, got.Message, w.Value)
			}
		}
	}

	// Between files nothing may move, so the first estimator, the simplest, is test enough.
	simplest := usual[slices.IndexFunc(usual, func(e sim.Estimator) bool { return !e.Describe().Oracle })]
	estimates := func(tables []results.Table, ext string) string {
		dataset := s.roundTrip(t, tables, ext)
		if dataset.Latent != nil {
			t.Error("a file without latent columns gave latent data")
		}
		return fmt.Sprint(s.fit(t, dataset.Data, nil, 1, simplest)[0].Estimates)
	}
	reference := estimates(s.SampleTables(sample, false), ".csv")
	for _, ext := range []string{".tsv.gz", ".xlsx", ".parquet"} {
		if got := estimates(s.SampleTables(sample, false), ext); got != reference {
			t.Errorf("%s gives\n%s\nand .csv gives\n%s", ext, got, reference)
		}
	}
	shuffled := s.SampleTables(sample, false)
	rows := shuffled[0].Rows
	sim.Stream(1).Shuffle(len(rows), func(i, j int) { rows[i], rows[j] = rows[j], rows[i] })
	if got := estimates(shuffled, ".csv"); got != reference {
		t.Errorf("shuffled rows give\n%s\nand the rows in order give\n%s", got, reference)
	}
}

func (s suite) roundTrip(t *testing.T, tables []results.Table, ext string) analysis.Dataset {
	t.Helper()
	path := filepath.Join(t.TempDir(), "data"+ext)
	if err := analysis.WriteSample(path, tables); err != nil {
		t.Fatal(err)
	}
	dataset, err := s.Read(analysis.Input{Path: path, Params: s.known})
	if err != nil {
		t.Fatal(err)
	}
	return dataset
}

// mergeDefaults returns the settings as estimate holds them once it has read the data.
func mergeDefaults(known sim.Params, d analysis.Dataset) map[string]string {
	values := known.Values()
	maps.Copy(values, d.Defaults)
	return values
}
