package search

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
)

// A Market describes what the model takes as given: prices, incomes and first purchases.
type Market struct {
	Stores []string
	Prices []float64 // each store's mean price
	// Brands is the number of brands, which consumers need with equal chance.
	// Zero gives each consumer a brand of their own.
	Brands        int
	BrandSD       float64   // of a brand's price level, which is lognormal
	StoreSD       float64   // of a brand's price at one store
	TimeSD        float64   // of that price from effort to effort
	InitialShares []float64 // of first purchases, in proportion
	HighIncome    float64   // share of consumers
	Efforts       int       // by each consumer, after the first purchase
}

// maxEfforts is far above any real panel's length, and stops a slip from filling memory.
const maxEfforts = 1000

// Validate reports what keeps m from being drawn.
func (m Market) Validate() error {
	if err := ValidateStores(m.Stores); err != nil {
		return err
	}
	n := len(m.Stores)
	switch {
	case len(m.Prices) != n:
		return fmt.Errorf("prices has %d values for %d stores", len(m.Prices), n)
	case len(m.InitialShares) != n:
		return fmt.Errorf("initial_shares has %d values for %d stores", len(m.InitialShares), n)
	case m.Brands < 0:
		return fmt.Errorf("brands is %d: it cannot be negative", m.Brands)
	case min(m.BrandSD, m.StoreSD, m.TimeSD) < 0:
		return errors.New("brand_sd, store_sd and time_sd cannot be negative")
	case m.HighIncome < 0 || m.HighIncome > 1:
		return fmt.Errorf("high_income is %g: a share lies between 0 and 1", m.HighIncome)
	case m.Efforts < 1 || m.Efforts > maxEfforts:
		return fmt.Errorf("efforts is %d: it must be 1 to %d", m.Efforts, maxEfforts)
	}
	for f, store := range m.Stores {
		if m.Prices[f] <= 0 {
			return fmt.Errorf("prices: %s's is %g, and must be positive", store, m.Prices[f])
		}
		if m.InitialShares[f] < 0 {
			return fmt.Errorf("initial_shares: %s's is %g, and cannot be negative", store, m.InitialShares[f])
		}
	}
	if MeanPrice(m.InitialShares) == 0 {
		return errors.New("initial_shares are all zero")
	}
	return nil
}

// Draw returns n consumers with their prices and first purchases. Their efforts have no
// outcomes yet: a Simulation adds those.
func (m Market) Draw(n int, rng *rand.Rand) *Panel {
	stores := len(m.Stores)
	panel := &Panel{Stores: m.Stores, Consumers: make([]Consumer, n)}
	efforts := make([]Effort, n*m.Efforts)
	pool := make([]float64, n*(m.Efforts+1)*stores)
	// The floor matters only when the user's deviations are as large as the prices.
	floor := MeanPrice(m.Prices) / 100
	scatter := func(around []float64, shift, sd float64) []float64 {
		prices := pool[:stores:stores]
		pool = pool[stores:]
		for f := range prices {
			prices[f] = max(around[f]+shift+sd*rng.NormFloat64(), floor)
		}
		return prices
	}
	brands := map[int][]float64{}
	for i := range panel.Consumers {
		c, brand := &panel.Consumers[i], i
		if m.Brands > 0 {
			brand = rng.IntN(m.Brands)
		}
		if c.InitialPrices = brands[brand]; c.InitialPrices == nil {
			c.InitialPrices = scatter(m.Prices, m.brandShift(rng), m.StoreSD)
			if m.Brands > 0 {
				brands[brand] = c.InitialPrices
			}
		}
		c.ID, c.Brand = strconv.Itoa(i+1), strconv.Itoa(brand+1)
		c.Initial = pick(m.InitialShares, rng)
		c.HighIncome = rng.Float64() < m.HighIncome
		c.Efforts, efforts = efforts[:m.Efforts:m.Efforts], efforts[m.Efforts:]
		for t := range c.Efforts {
			c.Efforts[t].Prices = scatter(c.InitialPrices, 0, m.TimeSD)
		}
	}
	return panel
}

// brandShift draws a brand's price level less the mean level.
func (m Market) brandShift(rng *rand.Rand) float64 {
	level := MeanPrice(m.Prices)
	variance := math.Log1p(m.BrandSD * m.BrandSD / (level * level))
	return level * math.Expm1(math.Sqrt(variance)*rng.NormFloat64()-variance/2)
}

// pick draws an index with chances in proportion to weights.
func pick(weights []float64, rng *rand.Rand) int {
	left, last := rng.Float64()*MeanPrice(weights)*float64(len(weights)), 0
	for k, w := range weights {
		if w > 0 {
			last = k
			if left -= w; left < 0 {
				break
			}
		}
	}
	return last
}
