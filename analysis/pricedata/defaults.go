package pricedata

import (
	"fmt"
	"strconv"

	"github.com/pricelab/pricelab/analysis"
	"github.com/pricelab/pricelab/dgp/clearinghouse"
	"github.com/pricelab/pricelab/estimators/mixture"
	"github.com/pricelab/pricelab/sim"
)

// chooseDefaults replaces the defaults that describe only the papers' market, and says
// what rests on those that remain. A value that the user gave is never replaced.
func (f *File) chooseDefaults(p sim.Params, out *analysis.Dataset) error {
	sample, err := mixture.NewSample(f.Data)
	if err != nil {
		return fmt.Errorf("%s: %w", f.frame.Name(), err)
	}
	out.Defaults = map[string]string{}
	most := sample.MostListings
	for _, m := range f.Markets {
		most = max(most, m.Firms)
	}
	switch {
	case p.Given("max_firms"):
		if firms := p.Int("max_firms"); most > firms {
			return fmt.Errorf("%s: a market has at least %d firms, more than max_firms = %d", f.frame.Name(), most,
				firms)
		}
	case f.firms != nil:
		out.Defaults["max_firms"] = strconv.Itoa(most)
	default:
		out.Defaults["max_firms"] = strconv.Itoa(clearinghouse.MaxFirms)
		out.Notes = append(out.Notes, fmt.Sprintf("The largest number of firms is taken as unknown, from %d up to "+
			"the limit of %d. An upper bound, given with --set max_firms, can narrow the "+
			"intervals.", most, clearinghouse.MaxFirms))
	}
	switch {
	case !p.Given("click_fee"):
		out.Defaults["click_fee"] = "0"
		out.Notes = append(out.Notes, "No click_fee is given, so it is taken as 0, and "+feeInCost+".")
	case p.Float("click_fee") == 0:
	case !p.Given("conversion"):
		out.Warnings = append(out.Warnings, fmt.Sprintf("conversion is not given, so cost leaves out click fees of "+
			"%.3g a sale, at the papers' rate of %s: give yours with --set "+
			"conversion", p.Float("click_fee")/p.Float("conversion"), p.Text("conversion")))
	}
	if f.ratio && p.Given("click_fee") && p.Float("click_fee") > 0 {
		out.Warnings = append(out.Warnings, "homogenising by ratio takes click_fee to be the average product's, "+
			"and to scale with each product's prices")
	}
	out.Notes = append(out.Notes, "Prices cannot reveal shoppers or conversion, so unless given they are the papers'. "+
		"loyals is in proportion to shoppers, and fee to both; merger effects hardly depend on them.")
	if sample.OffGrid > 0 {
		out.Notes = append(out.Notes, fmt.Sprintf("Prices are taken as rounded to steps of %g. The %d that lie off "+
			"that grid count as its nearest price.",
			sample.Tick, sample.OffGrid))
	}
	return nil
}

const feeInCost = "cost includes any fee that the site charges for a sale"
