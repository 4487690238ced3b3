package sullivan2024

import (
	"context"
	"fmt"
	"math/rand/v2"
	"strconv"
	"strings"

	"github.com/pricelab/pricelab/analysis/searchdata"
	"github.com/pricelab/pricelab/replicate/internal/stress"
)

var stressSearchTarget = stress.Study{
	Name: "stress-search", Designs: 200, FullDesigns: 2000, Try: trySearch,
	Text: []string{
		"A design has 2 to 8 stores, 2 to 40 efforts and 300 to 3,000 consumers; the last two are uniform in " +
			"their logarithms. The tastes' variance is zero in a tenth of the designs, and otherwise uniform " +
			"up to 4. Half have no outside good. In half, the tastes are pooled and the estimators are told so. " +
			"Every other parameter, price and share is drawn too.",
		"Each sample is written as a file and estimated as a user's would be. An estimand pools its stores.",
	},
}.Target("search", "Sullivan (2024)", "Coverage of the search estimators over random designs (ours)")

func trySearch(ctx context.Context, rng *rand.Rand) (stress.Trial, error) {
	kinds := []string{
		"alpha_income", "alpha", "inertia", "kappa", "search_cost", "quality", "taste_variance", "taste_price", "taste",
	}
	return drawSearchDesign(dice{rng}).try(ctx, searchdata.Model(), []string{"indirect", "sml"}, kinds, rng)
}

func drawSearchDesign(d dice) design {
	stores, efforts, n := 2+d.IntN(7), d.count(2, 40), d.count(300, 3000)
	variance, outside, pooled := d.between(0, 4), d.coin(), d.coin()
	if d.IntN(10) == 0 {
		variance = 0
	}
	tastes := stores * stores
	if pooled {
		tastes = stores
	}
	return design{
		n: n,
		set: map[string]string{
			"stores":         strings.Join(strings.Split("abcdefgh"[:stores], ""), "+"),
			"efforts":        strconv.Itoa(efforts),
			"taste_variance": fmt.Sprint(variance),
			"outside_good":   fmt.Sprint(outside),
			"quality":        d.list(stores, -1.5, 0.5),
			"kappa":          d.list(stores, -2.5, 0),
			"taste":          d.list(tastes, -3, 0),
			"inertia":        d.list(1, 0, 2),
			"alpha":          d.list(1, 0.08, 0.3),
			"alpha_income":   d.list(1, -0.06, 0.02),
			"taste_price":    d.list(1, 0, 4),
			"prices":         d.list(stores, 27, 34),
			"initial_shares": d.list(stores, 0.2, 1),
			"high_income":    d.list(1, 0.2, 0.5),
			"store_sd":       d.list(1, 1, 3),
			"time_sd":        d.list(1, 0.5, 2),
		},
		told: map[string]string{"pool_tastes": fmt.Sprint(pooled)},
		features: []stress.Feature{
			{Name: "stores", Value: float64(stores)},
			{Name: "efforts", Value: float64(efforts)},
			{Name: "consumers", Value: float64(n)},
			{Name: "taste variance", Value: variance},
			{Name: "outside good", Level: yesOrNo(outside)},
			{Name: "pooled tastes", Level: yesOrNo(pooled)},
		},
	}
}
