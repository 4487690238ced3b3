package searchml

import (
	"fmt"
	"math"
	"testing"

	"github.com/pricelab/pricelab/estimators/internal/searchtest"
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

func BenchmarkSimulated(b *testing.B) {
	for _, n := range []int{5000, 50_000} {
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			panel, _ := searchtest.Sample(b, n, 1, nil)
			for b.Loop() {
				searchtest.Fit(b, Simulated{}, panel, nil)
			}
		})
	}
}
