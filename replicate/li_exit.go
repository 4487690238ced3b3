package replicate

import (
	"context"

	"github.com/pricelab/pricelab/results"
)

func init() {
	register(liTarget("exit", "Section 5.2: chain A's profit after B leaves, in $ millions", "A's policy", liExit))
}

func liExit(ctx context.Context, e *env) (outcome, error) {
	o := liOutcome(e, "Profit in the year after B leaves, from the separate fits. Chain D prices locally.")
	fitted, actual, err := liGames(ctx, e, &o, true)
	if err != nil {
		return o, err
	}
	o.add(at("National", "Profit", 176.84, 2).standIn(fitted.Profits["N"]["A"]/1e6), at("Local", "Profit", 174.60, 2).standIn(fitted.Profits["L"]["A"]/1e6))
	o.text = append(o.text, "At the estimates, "+fitted.verdict(), "At the truth, "+actual.verdict())
	o.tables = []results.Table{actual.trueProfits()}
	return o, nil
}
