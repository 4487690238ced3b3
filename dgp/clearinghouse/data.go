package clearinghouse

import "github.com/pricelab/pricelab/sim"

// A Market is one product on one day.
type Market struct {
	Prices []float64 // the listed prices; their number is A
	Firms  int       // N, or 0 if it is not observed
	Weight float64   // in the likelihood; 0 means 1
}

// Data is a sample of markets. Estimators use those with two listings or more.
type Data struct {
	Markets []Market
	// Groups, if not nil, lists the markets of each cluster, such as a product.
	// Otherwise markets are independent.
	Groups [][]int
	// Blur is the standard deviation of any error in the prices, such as homogenising leaves.
	Blur float64
	// Offers, if not nil, lists each market's rows in a simulated file, where they differ from its Prices.
	Offers [][]Offer
}

// An Offer is a row of a simulated file.
type Offer struct {
	Seller int // the place in Market.Prices of this seller's lowest offer
	Price  float64
}

// Listings returns d. Estimators accept any type with this method, so a type that
// embeds *Data can bring its own Resample.
func (d *Data) Listings() *Data { return d }

// Clusters implements sim.Clustered.
func (d *Data) Clusters() int {
	if d.Groups != nil {
		return len(d.Groups)
	}
	return len(d.Markets)
}

// Members returns the indices of the markets in the given clusters, in order.
func (d *Data) Members(clusters []int) []int {
	if d.Groups == nil {
		return clusters
	}
	var markets []int
	for _, c := range clusters {
		markets = append(markets, d.Groups[c]...)
	}
	return markets
}

// Resample implements sim.Clustered. The result shares its prices with d.
func (d *Data) Resample(clusters []int) sim.Data {
	members := d.Members(clusters)
	out := &Data{Markets: make([]Market, len(members)), Blur: d.Blur}
	for i, t := range members {
		out.Markets[i] = d.Markets[t]
	}
	return out
}

// WithoutFirms returns d as an analyst sees it, with N unobserved.
func (d *Data) WithoutFirms() *Data {
	out := &Data{Markets: make([]Market, len(d.Markets)), Groups: d.Groups, Blur: d.Blur, Offers: d.Offers}
	for t, m := range d.Markets {
		m.Firms = 0
		out.Markets[t] = m
	}
	return out
}
