package clearinghouse

import (
	"errors"
	"fmt"
	"math/rand/v2"

	"github.com/pricelab/pricelab/sim"
)

// Model is the clearinghouse as a sim.Model. Its defaults are the design of Table B1.
type Model struct{}

// Describe implements sim.Model.
func (Model) Describe() sim.ModelInfo {
	return sim.ModelInfo{
		Name: "clearinghouse",
		Doc:  "Online price competition with an unknown number of firms (An, Baye, Hu, Morgan and Shum)",
		Unit: "markets",
		N:    1229,
		Params: []sim.Param{
			{Name: "fee", Symbol: "φ", Default: "4.88", Fixable: true, Doc: "fee for listing a price"},
			{Name: "reservation", Symbol: "r", Default: "415.26", Fixable: true, Doc: "the most that a consumer will pay"},
			{Name: "cost", Symbol: "m", Default: "250.09", Fixable: true, Doc: "marginal cost"},
			{Name: "loyals", Symbol: "M", Default: "26.04", Fixable: true, Doc: "consumers who buy from their own firm"},
			{Name: "shoppers", Symbol: "S", Default: "13.16", Known: true, Doc: "consumers who buy at the lowest listed price; sets the scale of fee and loyals"},
			{Name: "conversion", Symbol: "γ", Default: "0.15", Known: true, Doc: "share of clicks that end in a sale; held fixed in estimation"},
			{Name: "click_fee", Symbol: "c", Default: "0.2", Known: true, Doc: "fee for each click"},
			{Name: "loyal_conversion", Symbol: "λ", Known: true, Doc: "the loyals' own conversion rate, if it differs (2010 version)"},
			{Name: "loyals_per_firm", Kind: sim.Switch, Default: "false", Known: true, Doc: "loyals counts each firm's own, not the market's"},
			{Name: "min_firms", Kind: sim.Integer, Default: "2", Max: 10 * MaxFirms, Known: true, Doc: "smallest number of firms N"},
			{Name: "max_firms", Symbol: "K", Kind: sim.Integer, Default: "15", Max: 10 * MaxFirms, Known: true, Doc: "largest number of firms N; for oracle, iterated and mle only an upper bound"},
			{Name: "firm_weights", Kind: sim.Reals, Doc: "weights of N from min_firms up, such as 3+2+1; uniform if not set"},
			{Name: "listing_matrix", Symbol: "G", Kind: sim.Reals, Doc: "replaces the binomial: for each N in turn, the weights of A = 2 to N"},
			{Name: "listing_chance", Doc: "replaces the equilibrium's α in the binomial by one chance for every N"},
			{Name: "rounding", Default: "0", Doc: "round prices to multiples of this"},
			{Name: "keep_singles", Kind: sim.Switch, Default: "false", Doc: "also keep markets with one listing, beyond the sample size"},
			{Name: "top_share", Default: "0", Doc: "share of listed prices that are the reservation price itself; fit it with top_mass"},
			{Name: "products", Kind: sim.Integer, Default: "0", Max: 1e6, Doc: "products that take turns, a date at a time; each is a cluster"},
			{Name: "persistence", Default: "0", Doc: "chance that a price is unchanged at its product's next date"},
			{Name: "product_spread", Default: "1", Max: 1e6, Doc: "in files: how many times dearer the dearest product is than the cheapest"},
			{Name: "second_offers", Default: "0", Doc: "in files: chance that a seller also lists a dearer offer"},
		},
		Bytes: bytes,
	}
}

// bytes is mostly the likelihood of each market under each N, in a few stages of a few fits at once.
func bytes(p sim.Params, n int) float64 {
	const perMarket, perFirm = 600, 100
	firms := MaxFirms
	if p.Has("max_firms") {
		firms = min(p.Int("max_firms"), firms)
	}
	return float64(n) * (perMarket + perFirm*float64(firms))
}

// ParamsFrom reads the primitives. Those that p lacks are zero.
func ParamsFrom(p sim.Params) (Params, error) {
	out := Params{LoyalsPerFirm: p.Has("loyals_per_firm") && p.Bool("loyals_per_firm")}
	for name := range p.Values() {
		if field := out.Field(name); field != nil {
			*field = p.Float(name)
		}
	}
	if p.Has("loyal_conversion") && out.LoyalConversion == 0 {
		return Params{}, errors.New("the model needs 0 < loyal_conversion ≤ 1, but loyal_conversion = 0")
	}
	return out, nil
}

// Prepare implements sim.Model.
func (Model) Prepare(p sim.Params) (sim.Simulator, error) {
	design, err := designFrom(p)
	if err != nil {
		return nil, err
	}
	sampler, err := design.Sampler()
	if err != nil {
		return nil, err
	}
	truth, err := design.Estimands()
	if err != nil {
		return nil, err
	}
	if design.TopShare > 0 {
		truth["top_share"] = design.TopShare
	}
	return func(n int, rng *rand.Rand) (sim.Sample, error) {
		latent := sampler.Draw(n, rng)
		return sim.Sample{Data: latent.WithoutFirms(), Latent: latent, Truth: truth}, nil
	}, nil
}

func designFrom(p sim.Params) (Design, error) {
	params, err := ParamsFrom(p)
	if err != nil {
		return Design{}, err
	}
	d := Design{
		Params: params, MinFirms: p.Int("min_firms"), MaxFirms: p.Int("max_firms"),
		FirmWeights: p.Floats("firm_weights"), Rounding: p.Float("rounding"), KeepSingles: p.Bool("keep_singles"),
		Scrape: Scrape{
			TopShare: p.Float("top_share"), Products: p.Int("products"), Persistence: p.Float("persistence"),
			Spread: p.Float("product_spread"), SecondOffers: p.Float("second_offers"),
		},
	}
	if err := d.check(); err != nil {
		return d, err
	}
	switch {
	case d.Fee == 0:
		return d, errors.New("the equilibrium (Proposition 1) needs 0 < fee, but fee = 0; only solve takes that limit")
	case p.Has("listing_matrix") && p.Has("listing_chance"):
		return d, errors.New("set listing_matrix or listing_chance, not both")
	case p.Has("listing_matrix"):
		d.Listings, err = triangle(p.Floats("listing_matrix"), d.MinFirms, d.MaxFirms)
	case p.Has("listing_chance"):
		chance := p.Float("listing_chance")
		if chance <= 0 || chance > 1 {
			return d, fmt.Errorf("the design needs 0 < listing_chance ≤ 1, but it is %g", chance)
		}
		d.Listings = func(a, n int) float64 { return Equilibrium{Firms: n, Listing: chance}.ListingsChance(a) }
	}
	return d, err
}

// triangle unpacks the upper triangle of G, given column by column.
func triangle(entries []float64, minFirms, maxFirms int) (func(a, n int) float64, error) {
	start := func(n int) int { return (n-1)*(n-2)/2 - (minFirms-1)*(minFirms-2)/2 }
	if len(entries) != start(maxFirms+1) {
		return nil, fmt.Errorf("listing_matrix has %d entries, but A = 2 to N for each N from %d to %d needs %d",
			len(entries), minFirms, maxFirms, start(maxFirms+1))
	}
	return func(a, n int) float64 {
		if a < 2 {
			return 0
		}
		return entries[start(n)+a-2]
	}, nil
}

// Estimands returns what the estimators report, by name: the primitives, the share
// of shoppers among three firms, and the percentage effects of a merger from three
// firms to two.
func (p Params) Estimands() (map[string]float64, error) {
	merger, err := p.Merger(3)
	if err != nil {
		return nil, err
	}
	return map[string]float64{
		"fee": p.Fee, "reservation": p.Reservation, "cost": p.Cost, "loyals": p.Loyals,
		"shoppers": p.Shoppers, "conversion": p.Conversion, "shopper_share": p.ShopperShare(3),
		"merger_shoppers": merger.Shoppers, "merger_loyals": merger.Loyals, "merger_overall": merger.Overall,
	}, nil
}
