package sullivan2024

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"

	"github.com/pricelab/pricelab/analysis/listdata"
	"github.com/pricelab/pricelab/replicate/internal/stress"
)

var stressSearchListTarget = stress.Study{
	Name: "stress-search-list", Designs: 400, FullDesigns: 4000, Try: tryList,
	Text: []string{
		"A design has 2,000 consumers, lists of up to 5 to 100 options, and 0 to 4 characteristics beside price. " +
			"In half the order of visits is unknown, and in half the lists differ in length. " +
			"In a quarter each option has its own constant, correlated with its price, and in a quarter the " +
			"first visit is optional. The estimator is told of those last two. Every parameter is drawn too.",
		"Each sample is written as a file and estimated as a user's would be. beta pools the characteristics.",
	},
}.Target("search-list", "Sullivan (2024)", "Coverage of the list model's estimator over random designs (ours)")

func tryList(ctx context.Context, rng *rand.Rand) (stress.Trial, error) {
	kinds := []string{
		"alpha", "beta", "constant_", "constant", "kappa_position", "kappa", "search_cost_position", "search_cost",
	}
	trial, err := drawListDesign(dice{rng}).try(ctx, listdata.Model(), []string{"mle"}, kinds, rng)
	for k := range trial.Intervals {
		if trial.Intervals[k].Estimand == "constant_" {
			trial.Intervals[k].Estimand = "option constants"
		}
	}
	return trial, err
}

func drawListDesign(d dice) design {
	options, count := d.count(5, 100), d.IntN(5)
	unordered, ragged, effects, optional := d.coin(), d.coin(), d.IntN(4) == 0, d.IntN(4) == 0
	// The constant offsets the price and the list's length, so that some but not all consumers buy.
	alpha := d.between(0.005, 0.03)
	constant := 100*alpha - math.Log(float64(options)) + d.between(-1, 1.5)
	names := strings.Join([]string{"beta1", "beta2", "beta3", "beta4"}[:count], "+")
	told := map[string]string{"characteristics": cmp.Or(names, "none")}
	set := map[string]string{
		"options":         strconv.Itoa(options),
		"characteristics": told["characteristics"],
		"beta":            d.list(max(count, 1), -0.6, 0.6),
		"alpha":           fmt.Sprint(alpha),
		"constant":        fmt.Sprint(constant),
		"kappa":           d.list(1, -2.5, 1),
		"kappa_position":  fmt.Sprint(d.between(0, 3) / float64(options)),
		"price_sd":        d.list(1, 0.15, 0.5),
	}
	if unordered {
		set["visit_order"] = "unknown"
	}
	if ragged {
		set["shortest"] = strconv.Itoa(1 + d.IntN(options))
	}
	if effects {
		set["option_sd"], set["price_correlation"], told["effects"] = d.list(1, 0.2, 1), d.list(1, 0, 0.7), "option"
	}
	if optional {
		set["first_visit"], told["first_visit"] = "optional", "optional"
	}
	return design{n: 2000, set: set, told: told, features: []stress.Feature{
		{Name: "options", Value: float64(options)},
		{Name: "characteristics", Value: float64(count)},
		{Name: "order known", Level: yesOrNo(!unordered)},
		{Name: "lengths differ", Level: yesOrNo(ragged)},
		{Name: "option effects", Level: yesOrNo(effects)},
		{Name: "first visit optional", Level: yesOrNo(optional)},
	}}
}
