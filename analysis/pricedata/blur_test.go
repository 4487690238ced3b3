package pricedata

import (
	"math"
	"strconv"
	"strings"
	"testing"

	"github.com/pricelab/pricelab/estimators/mixture"
)

// The prices are coarse and homogenised, so each is dithered.
func TestMarketLabelsChangeNoEstimate(t *testing.T) {
	d := b1
	d.Rounding = 1
	lines := priceLines(d, 400, 5)
	relabelled := []string{lines[0]}
	for _, line := range lines[1:] {
		market, rest, _ := strings.Cut(line, ",")
		relabelled = append(relabelled, strconv.Itoa(must(strconv.Atoi(market))*37%401)+","+rest)
	}
	const settings = "max_firms=15 click_fee=0.2 conversion=0.15 effects=item"
	before := estimate(t, save(t, lines), "", settings, 0, mixture.Naive(), mixture.TwoStep(), mixture.MLE())
	after := estimate(t, save(t, relabelled), "", settings, 0, mixture.Naive(), mixture.TwoStep(), mixture.MLE())
	if before.Dataset.Data.(*File).dither == nil {
		t.Fatal("the prices were not dithered")
	}
	for i, r := range before.Results {
		for _, e := range r.Estimates {
			if got := find(after.Results[i], e.Name); !(math.Abs(got.Value-e.Value) <= 1e-6*math.Abs(e.Value)) {
				t.Errorf("%s: %+v, and with other labels %+v", r.Estimator, e, got)
			}
		}
	}
}
