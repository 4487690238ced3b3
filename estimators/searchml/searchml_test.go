package searchml

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/pricelab/pricelab/estimators/internal/searchtest"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

func TestSimulatedRecoversTheTruth(t *testing.T) {
	panel, truth := searchtest.Sample(t, 4000, 11, nil)
	searchtest.Recovers(t, searchtest.Fit(t, Simulated{}, panel, nil), truth)
	panel, truth = searchtest.Sample(t, 3000, 11, map[string]string{"preset": "books", "quality": "4+2+0+1"})
	searchtest.Recovers(t, searchtest.Fit(t, Simulated{}, panel, map[string]string{"pool_kappa": "true", "pool_tastes": "true"}), truth)
}

func TestDefaultDrawsAreEnough(t *testing.T) {
	panel, _ := searchtest.Sample(t, 1000, 12, nil)
	many := searchtest.Fit(t, Simulated{}, panel, map[string]string{"draws": "1024"})
	for k, e := range searchtest.Fit(t, Simulated{}, panel, nil).Estimates {
		if want := many.Estimates[k]; math.Abs(e.Value-want.Value) > 0.15*want.SE {
			t.Errorf("%s is %.4f, and %.4f (%.4f) with many draws", e.Name, e.Value, want.Value, want.SE)
		}
	}
}

func TestNoTastesMistakesThemForInertia(t *testing.T) {
	panel, truth := searchtest.Sample(t, 3000, 13, map[string]string{"taste": "0", "taste_variance": "0", "taste_price": "0"})
	searchtest.Recovers(t, searchtest.Fit(t, NoTastes{}, panel, nil), truth)
	panel, truth = searchtest.Sample(t, 1000, 13, nil)
	if inertia, _ := searchtest.Fit(t, NoTastes{}, panel, nil).Find("inertia"); inertia.Value < truth["inertia"]+10*inertia.SE {
		t.Errorf("with persistent tastes, got %+v", inertia)
	}
}

func TestUnitsOfMoneyDoNotMatter(t *testing.T) {
	searchtest.IgnoresMoney(t, Simulated{})
	searchtest.IgnoresMoney(t, NoTastes{})
}

func TestTheSeedHardlyMovesALongPanelsEstimates(t *testing.T) {
	for _, design := range []map[string]string{searchtest.LongPanel, searchtest.SixStores} {
		panel, truth := searchtest.Sample(t, 300, 14, design)
		set := map[string]string{"pool_tastes": fmt.Sprint(len(panel.Stores) == 6)}
		first := searchtest.Fit(t, Simulated{}, panel, set)
		searchtest.Recovers(t, first, truth)
		in := searchtest.Inputs(t, Simulated{}, set)
		in.Rand = sim.Stream(99)
		second, err := Simulated{}.Estimate(t.Context(), panel, in)
		if err != nil {
			t.Fatal(err)
		}
		for k, e := range first.Estimates {
			if other := second.Estimates[k]; !(math.Abs(e.Value-other.Value) <= 0.4*e.SE) {
				t.Errorf("one seed gives %+v, and another %+v", e, other)
			}
		}
	}
}

func TestDrawsAreAddedOrTheStatusSaysWhyNot(t *testing.T) {
	panel, _ := searchtest.Sample(t, 600, 15, searchtest.SixStores)
	set := map[string]string{"pool_tastes": "true", "draws": "16"}
	r := searchtest.Fit(t, Simulated{}, panel, set).Detail.(*Result)
	if r.Draws == 16 || r.SimulationError > smallError {
		t.Errorf("%d draws leave an error of %g", r.Draws, r.SimulationError)
	}
	set["max_draws"] = "16"
	fit, err := Simulated{}.Estimate(t.Context(), panel, searchtest.Inputs(t, Simulated{}, set))
	if err != nil || fit.Status != results.NotConverged || !strings.Contains(fit.Message, "raise max_draws") {
		t.Errorf("with too few draws the fit is %q: %s (%v)", fit.Status, fit.Message, err)
	}
}

func TestWithoutVarianceThereIsNothingToDraw(t *testing.T) {
	set := map[string]string{"taste_variance": "0"}
	panel, truth := searchtest.Sample(t, 2000, 16, set)
	fit := searchtest.Fit(t, Simulated{}, panel, set)
	if alpha, _ := fit.Find("alpha"); fit.Detail.(*Result).Draws != 0 || !(math.Abs(alpha.Value-truth["alpha"]) < 4*alpha.SE) {
		t.Errorf("got %+v from %+v", alpha, fit.Detail)
	}
}

func TestWhatThePanelCannotShowIsLabelled(t *testing.T) {
	searchtest.LabelsTheUnidentified(t, Simulated{})
}

func BenchmarkSimulated(b *testing.B) {
	for _, n := range []int{494, 5000} {
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			panel, _ := searchtest.Sample(b, n, 1, nil)
			for b.Loop() {
				searchtest.Fit(b, Simulated{}, panel, nil)
			}
		})
	}
}
