package analysis

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pricelab/pricelab/internal/render/table"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

// answer names the best fit that succeeded, and says what it found.
func (m Model) answer(fits []sim.Result) (best, text string) {
	for _, name := range m.ranking() {
		i := slices.IndexFunc(fits, func(r sim.Result) bool { return r.Estimator == name && r.Status.Usable() })
		if i >= 0 {
			return name, m.describeFit(fits[i], len(fits) > 1)
		}
	}
	return "", ""
}

// describeFit quotes no number of a fit that the data reject.
func (m Model) describeFit(fit sim.Result, hasRivals bool) string {
	subject := fit.Estimator
	if hasRivals {
		subject += ", the preferred estimator"
	}
	if fit.Status == results.Rejected {
		return fmt.Sprintf("The data reject the fit by %s. The warnings say why.", subject)
	}
	var parts []string
	for _, name := range m.Headline {
		e, found := fit.Find(name)
		if !found || !e.Status.Usable() {
			continue
		}
		part := name + " is " + table.WithInterval(e.Value, e.Lower, e.Upper, "")
		if e.Status != results.OK {
			part += " with status " + string(e.Status)
		}
		parts = append(parts, part)
	}
	if len(parts) == 0 {
		return ""
	}
	text := fmt.Sprintf("By %s: %s.", subject, strings.Join(parts, "; "))
	if fit.Status != results.OK || len(fit.Warnings) > 0 {
		text += " Read its warnings before you use these."
	}
	return text
}
