package lineardemand

import (
	"math"
	"strconv"
	"strings"
	"testing"

	"github.com/pricelab/pricelab/dgp/chaingame"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

func draw(t *testing.T, noise string, n, replication int) sim.Sample {
	t.Helper()
	p, err := sim.Resolve(chaingame.Model{}.Describe().Params, map[string]string{
		"alpha_a1": "3", "beta_a1": "1.2", "beta_b2": "0.7", "alpha_a3": "2.4", "alpha_b3": "1.9", "theta": "0.65", "noise": noise,
	})
	if err != nil {
		t.Fatal(err)
	}
	simulate, err := chaingame.Model{}.Prepare(p)
	if err != nil {
		t.Fatal(err)
	}
	sample, err := simulate(n, sim.Stream(1, strconv.Itoa(replication)))
	if err != nil {
		t.Fatal(err)
	}
	return sample
}

func estimate(t *testing.T, data sim.Data) sim.Fit {
	t.Helper()
	fit, err := OLS{}.Estimate(t.Context(), data, sim.Inputs{})
	if err != nil {
		t.Fatal(err)
	}
	return fit
}

func TestExactWithoutNoise(t *testing.T) {
	sample := draw(t, "0", 5, 0)
	fit := estimate(t, sample.Data)
	for name, want := range sample.Truth {
		if e, _ := fit.Find(name); !(math.Abs(e.Value-want) < 1e-12) {
			t.Errorf("%s = %v, want %v", name, e.Value, want)
		}
	}
}

func TestIntervalsCover(t *testing.T) {
	const reps = 500
	covered := map[string]float64{}
	for r := range reps {
		sample := draw(t, "0.1", 100, r)
		for _, e := range estimate(t, sample.Data).Estimates {
			if truth := sample.Truth[e.Name]; e.Lower < truth && truth < e.Upper {
				covered[e.Name]++
			}
		}
	}
	for _, name := range chaingame.EstimandNames() {
		if rate := covered[name] / reps; math.Abs(rate-0.95) > 3.5*math.Sqrt(0.95*0.05/reps) {
			t.Errorf("%s: coverage %v", name, rate)
		}
	}
}

func TestDataOutsideTheModel(t *testing.T) {
	data := draw(t, "0.01", 20, 0).Data.(chaingame.Data)
	for i := range data {
		data[i].Quantity[chaingame.A1] = 1 + data[i].Price[chaingame.A1]
	}
	fit := estimate(t, data)
	if gain, _ := fit.Find("national_gain_a"); fit.Status != results.Rejected || gain.Status.Usable() {
		t.Errorf("upward demand gives %s, and a gain that is %q", fit.Status, gain.Status)
	}
	for i := range data {
		data[i].Price[chaingame.B2] = 1
	}
	if _, err := (OLS{}).Estimate(t.Context(), data, sim.Inputs{}); err == nil || !strings.Contains(err.Error(), "beta_b2") {
		t.Errorf("a price that never varies: %v", err)
	}
}
