package chain

// MonthsPerYear turns the annual incomes of Agents into the monthly ones of utility.
const MonthsPerYear = 12

// A Demand is a demand system, true or fitted, for the markets of one Data. It
// returns the consumers of Markets[market]. Workers call it concurrently, and
// do not change what it returns.
type Demand func(market int) Consumers

// Consumers are one market's agents and their tastes. Against zero for the
// outside good, and before the logit error, agent i's utility of row j is
//
//	Delta[j] + Σ_k Tastes[k].Deviation[i]·x_jk + Alpha[i]·g_i(price_j)
//
// where g_i(p) is log(1 − p/Income[i]) (Li's equation 4), or −p if Income is
// nil. So Alpha is positive for an agent who dislikes paying.
type Consumers struct {
	// Delta is mean utility without any price term, for each row of the market.
	Delta []float64
	// Weights, Alpha and Income have an entry for each agent. Income is the
	// budget that a price is set against: a month's, in Li's model.
	Weights, Alpha, Income []float64
	Tastes                 []Taste
}

// A Taste is the coefficient on one characteristic other than price.
type Taste struct {
	Name string
	// X is the characteristic, for each row of the market.
	X []float64
	// Mean is already counted in Delta. It serves only for elasticities.
	Mean float64
	// Deviation is each agent's departure from Mean, or nil if all agree.
	Deviation []float64
}
