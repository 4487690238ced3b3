package li2011

import (
	"context"

	"github.com/pricelab/pricelab/replicate/internal/exhibit"
	"github.com/pricelab/pricelab/results"
)

var exitTarget = liTarget("exit", "Section 5.2: chain A's profit after B leaves, in $ millions", "A's policy", liExit)

func liExit(ctx context.Context, e *exhibit.Env) (exhibit.Outcome, error) {
	o := liOutcome(ctx, e, "Profit in the year after B leaves, from the separate fits. Chain D prices locally.")
	fitted, actual, err := liGames(ctx, e, &o, true)
	if err != nil {
		return o, err
	}
	o.Add(exhibit.At("National", "Profit", 176.84, 2).StandIn(fitted.Profits["N"]["A"]/1e6), exhibit.At("Local", "Profit", 174.60, 2).StandIn(fitted.Profits["L"]["A"]/1e6))
	o.Text = append(o.Text, "At the estimates, "+fitted.verdict(), "At the truth, "+actual.verdict())
	o.Tables = []results.Table{actual.trueProfits()}
	return o, nil
}
