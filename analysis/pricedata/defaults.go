package pricedata

import (
	"context"
	"fmt"
	"strconv"

	"github.com/pricelab/pricelab/analysis"
	"github.com/pricelab/pricelab/estimators/mixture"
	"github.com/pricelab/pricelab/sim"
)

// chooseDefaults replaces defaults that the data contradict. Those defaults are the
// papers' market's; a value that the user gave is never replaced.
func (f *File) chooseDefaults(p sim.Params, out *analysis.Dataset) error {
	sample, err := mixture.NewSample(f.Data)
	if err != nil {
		return fmt.Errorf("%s: %w", f.frame.Name(), err)
	}
	out.Defaults = map[string]string{}
	most, firms := sample.MostListings, p.Int("max_firms")
	for _, m := range f.Markets {
		most = max(most, m.Firms)
	}
	switch {
	case most > firms && p.Given("max_firms"):
		return fmt.Errorf("%s: a market has at least %d firms, more than max_firms = %d", f.frame.Name(), most, firms)
	case !p.Given("max_firms") && (most > firms || f.firms != nil):
		out.Defaults["max_firms"] = strconv.Itoa(most)
	}
	if perSale := p.Float("click_fee") / p.Float("conversion"); !p.Given("click_fee") && perSale > min(sample.Low, sample.Range())/2 {
		out.Defaults["click_fee"] = "0"
		out.Warnings = append(out.Warnings, fmt.Sprintf("the default click_fee of %s would cost %.3g a sale, too much for prices from %.4g to %.4g, so it is taken as 0: give yours with --set click_fee",
			p.Text("click_fee"), perSale, sample.Low, sample.High))
	}
	if !p.Given("max_firms") && f.firms == nil {
		if err := f.chooseMaxFirms(p, max(most, firms), out); err != nil {
			return fmt.Errorf("%s: %w", f.frame.Name(), err)
		}
	}
	out.Notes = append(out.Notes, "Prices cannot reveal shoppers or conversion. The fee and loyals scale with them; merger effects hardly depend on them.")
	return nil
}

// chooseMaxFirms replaces the default if iterated, which assumes least, rules it out. A
// likelihood that rises to the end of the scan names no value, and is mostly a sign of misfit.
func (f *File) chooseMaxFirms(p sim.Params, inUse int, out *analysis.Dataset) error {
	scan, err := f.scanFirms(context.Background(), mixture.Iterated(), p, out.Defaults, 1)
	if best, ok := scan.better(inUse); ok && err == nil && best < scan[len(scan)-1].maxFirms {
		out.Defaults["max_firms"] = strconv.Itoa(best)
		out.Notes = append(out.Notes, fmt.Sprintf("max_firms = %d fits these prices far better than %d, so it is used. If you know the value, give it with --set max_firms.", best, inUse))
	}
	return err
}
