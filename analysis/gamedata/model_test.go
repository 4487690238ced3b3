package gamedata

import (
	"errors"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/pricelab/pricelab/analysis"
	"github.com/pricelab/pricelab/dgp/chaingame"
	"github.com/pricelab/pricelab/sim"
)

func params(t *testing.T, set map[string]string) sim.Params {
	t.Helper()
	p, err := sim.Resolve(chaingame.Model{}.Describe().Params, set)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func TestExportReadsBack(t *testing.T) {
	simulate, err := chaingame.Model{}.Prepare(params(t, nil))
	if err != nil {
		t.Fatal(err)
	}
	sample, _ := simulate(12, sim.Stream(1))
	path := filepath.Join(t.TempDir(), "game.csv")
	if err := export(sample, false)[0].WriteFile(path); err != nil {
		t.Fatal(err)
	}
	if got, err := read(analysis.Input{Path: path}); err != nil || !reflect.DeepEqual(got.Data, sample.Data) {
		t.Errorf("read %v, %v; want %v", got.Data, err, sample.Data)
	}
}

func TestBadFiles(t *testing.T) {
	const header = "period,price_a1,quantity_a1,price_b2,quantity_b2,price_a3,quantity_a3,price_b3,quantity_b3\n"
	for want, rows := range map[string]string{
		"price_b2 is negative": "1,1,1,-1,1,1,1,1,1\n",
		"no row has all":       "1,1,1,1,,1,1,1,1\n",
		"period":               "1,1,1,1,1,1,1,1,1\n1,2,1,1,1,1,1,1,1\n",
	} {
		path := filepath.Join(t.TempDir(), "game.csv")
		if err := os.WriteFile(path, []byte(header+rows), 0o600); err != nil {
			t.Fatal(err)
		}
		if _, err := read(analysis.Input{Path: path}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
}

func TestSolveAtSavedEstimates(t *testing.T) {
	saved := &analysis.Saved{}
	for i, value := range []float64{3, 1.2, 2, 0.7, 2.4, 1.9, -0.1} {
		saved.Estimates = append(saved.Estimates, sim.Estimate{Name: chaingame.ParamNames()[i], Value: value})
	}
	if _, err := solve(t.Context(), analysis.SolveInput{Params: params(t, nil), Saved: saved}); !errors.Is(err, sim.ErrInvalid) {
		t.Errorf("a negative theta gives %v", err)
	}
	s, err := solve(t.Context(), analysis.SolveInput{Params: params(t, map[string]string{"theta": "0.65"}), Saved: saved})
	if err != nil {
		t.Fatal(err)
	}
	if row := s.Long.Rows[0]; row[0] != "NN" || row[1] != "profit_a" || math.Abs(row[2].(float64)-2.87104) > 5e-6 {
		t.Errorf("first row is %v", row)
	}
}
