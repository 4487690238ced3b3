package chain

import (
	"fmt"
	"math/rand/v2"
	"strconv"
)

// The calendar starts in a January, at month 1.
func calendarMonth(month int) int { return ((month-1)%12+12)%12 + 1 }

// season is a month's number of potential buyers, against an ordinary month's.
// Three in November and December gives the fourth quarter Table 1's 2.3 times the others.
func season(month int) float64 {
	if calendarMonth(month) >= 11 {
		return 3
	}
	return 1
}

// ordinaryMonthsPerYear is the sum of season over a year.
const ordinaryMonthsPerYear = 16

// A camera is one model, on sale from month first to month last.
type camera struct {
	name                                 string
	brand, first, last                   int
	megapixels, zoom, thickness, display float64
	// stocked says, for each area and chain, whether the store carries the model.
	stocked [][len(chains)]bool
}

// A model's life, in months.
const shortestLife, longestLife = 8, 20

// drawCameras returns, for each place in the catalogue, the models that hold it in turn.
func (d *design) drawCameras(months int, areas []*area, rng *rand.Rand) [][]*camera {
	between := func(low, high float64) float64 { return low + (high-low)*rng.Float64() }
	places, count := make([][]*camera, d.Int("models")), 0
	for place := range places {
		for first := 1; first <= months; {
			life := shortestLife + rng.IntN(longestLife-shortestLife+1)
			if first == 1 {
				first -= rng.IntN(life)
			}
			count++
			c := &camera{
				name: fmt.Sprintf("model%03d", count), brand: place % d.Int("brands"), first: first, last: first + life - 1,
				megapixels: between(-0.85, 1.15), zoom: between(0.4, 1.6), thickness: between(0.5, 1.5), display: between(0, 0.46),
			}
			c.stocked = make([][len(chains)]bool, len(areas))
			for i, a := range areas {
				for chain, chance := range a.stocking {
					// Every store carries the first place's model, so none is empty.
					c.stocked[i][chain] = rng.Float64() < chance || place == 0
				}
			}
			places[place], first = append(places[place], c), c.last+1
		}
	}
	return places
}

// onSale returns the models of one month.
func onSale(places [][]*camera, month int) []*camera {
	var cameras []*camera
	for _, place := range places {
		for _, c := range place {
			if c.first <= month && month <= c.last {
				cameras = append(cameras, c)
			}
		}
	}
	return cameras
}

// expectedSold is the share of the model's lifetime sales that a chain expects to
// have made by the middle of a month. It forecasts from the seasons alone.
func (c *camera) expectedSold(month int) float64 {
	sold, total := season(month)/2, 0.0
	for t := c.first; t <= c.last; t++ {
		if total += season(t); t < month {
			sold += season(t)
		}
	}
	return sold / total
}

func brandName(brand int) string { return strconv.Itoa(brand + 1) }
