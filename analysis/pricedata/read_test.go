package pricedata

import (
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/pricelab/pricelab/estimators/mixture"
	"github.com/pricelab/pricelab/internal/num/stats"
	"github.com/pricelab/pricelab/results"
)

func TestRowOrderChangesNothing(t *testing.T) {
	lines := priceLines(b1, 100, 5)
	const settings = "max_firms=15 characteristics=ram"
	sorted := must(read(save(t, lines), "", settings))
	rand.New(rand.NewPCG(2, 0)).Shuffle(len(lines)-1, func(i, j int) { lines[i+1], lines[j+1] = lines[j+1], lines[i+1] })
	shuffled := must(read(save(t, lines), "", settings))
	if !reflect.DeepEqual(sorted.Data.(*File).Data, shuffled.Data.(*File).Data) {
		t.Error("shuffling the rows changed the markets")
	}
}

func TestSlippedDecimalPointIsNamedAndLeftOut(t *testing.T) {
	lines := priceLines(b1, 300, 0)
	const row = 58 // the header is row 1
	without := must(read(save(t, slices.Delete(slices.Clone(lines), row-1, row)), "", "max_firms=15"))
	cut := strings.LastIndex(lines[row-1], ",") + 1
	for _, factor := range []float64{0.1, 10} {
		slipped := slices.Clone(lines)
		slipped[row-1] = lines[row-1][:cut] + fmt.Sprint(factor*must(strconv.ParseFloat(lines[row-1][cut:], 64)))
		for outliers, same := range map[string]bool{"drop": true, "keep": false} {
			got := must(read(save(t, slipped), "", "max_firms=15 outliers="+outliers))
			if !mentions(got.Warnings, "row 58 (") || reflect.DeepEqual(got.Data.(*File).Data, without.Data.(*File).Data) != same {
				t.Errorf("×%g, outliers=%s: warnings %q", factor, outliers, got.Warnings)
			}
		}
	}
	if len(without.Warnings) > 0 {
		t.Errorf("a clean file draws warnings: %q", without.Warnings)
	}
}

func TestBadFilesNameTheCause(t *testing.T) {
	good := priceLines(b1, 40, 0)
	for want, c := range map[string]struct {
		lines             []string
		columns, settings string
	}{
		"no column for market":    {lines: []string{"seller,price", "1,2"}},
		"too few markets":         {lines: good[:8]},
		"row 2":                   {lines: append(slices.Clone(good), good[1])},
		"more than max_firms = 3": {lines: good, settings: "max_firms=3"},
		"differs from row":        {lines: good, columns: "cluster=seller"},
		"must be a whole number":  {lines: good, columns: "firms=ram"},
		"colour":                  {lines: good, settings: "characteristics=colour"},
	} {
		_, err := read(save(t, c.lines), c.columns, c.settings)
		if err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), "prices.csv") {
			t.Errorf("got %v, want the file's name and %q", err, want)
		}
	}
}

func TestHomogenisingRemovesTheCharacteristics(t *testing.T) {
	plain := must(read(save(t, priceLines(b1, 1229, 0)), "", "max_firms=15")).Data.(*File)
	path := save(t, priceLines(b1, 1229, 20))
	// Each product's prices should move by one amount. What is left is the regression's error.
	blur := func(settings string) float64 {
		var gaps []float64
		for i, m := range must(read(path, "", "max_firms=15 "+settings)).Data.(*File).Markets {
			gaps = append(gaps, m.Prices[0]-plain.Markets[i].Prices[0])
		}
		return stats.SD(gaps)
	}
	top, mean, none := blur("effects=item"), blur("effects=item homogenise=mean"), blur("")
	if !(top < mean/2 && mean < none/10) {
		t.Errorf("prices are blurred by %.2f (top), %.2f (mean) and %.2f (not homogenised)", top, mean, none)
	}
}

func TestResamplesAreHomogenisedAfresh(t *testing.T) {
	a := estimate(t, save(t, priceLines(b1, 400, 20)), "", "max_firms=15 characteristics=ram", 40, mixture.Iterated())
	r := a.Results[0]
	// The spacing of the top prices alone would give an error near 0.05.
	if se := find(r, "reservation").SE; r.FailedResamples > 0 || !(se > 1) {
		t.Errorf("%d resamples failed, and reservation has error %g", r.FailedResamples, se)
	}
	if margin := find(r, "reservation").Value - find(r, "cost").Value; r.Status != results.OK || math.Abs(margin-(b1.Reservation-b1.Cost)) > 12 {
		t.Errorf("%s, with r − m = %g", r.Status, margin)
	}
}

func TestObservedFirmsAndClusters(t *testing.T) {
	a := estimate(t, save(t, priceLines(b1, 600, 0)), "firms=n cluster=item", "", 0, mixture.Oracle())
	cost := find(a.Results[0], "cost")
	if !(math.Abs(cost.Value-b1.Cost) < 2) || !mentions(a.Dataset.Notes, "10 clusters") || !mentions(a.Dataset.Warnings, "only 10 clusters") {
		t.Errorf("cost %+v, notes %q, warnings %q", cost, a.Dataset.Notes, a.Dataset.Warnings)
	}
}
