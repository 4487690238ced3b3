package cli

import (
	"github.com/spf13/cobra"

	"github.com/pricelab/pricelab/sim"
)

// bootstrapFlags say how to resample. A value set before register is the flag's default.
type bootstrapFlags struct {
	resamples, size  int
	scheme, interval string
}

func (b *bootstrapFlags) register(cmd *cobra.Command) {
	flags := cmd.Flags()
	schemes := []string{string(sim.Cluster), string(sim.Parametric), string(sim.MOutOfN)}
	intervals := []string{string(sim.Percentile), string(sim.Basic)}
	flags.Var(count{&b.resamples, 0}, "bootstrap", "bootstrap resamples; 0 for none")
	flags.Var(choice{&b.scheme, "scheme", schemes}, "scheme", "how to resample: cluster, parametric or m-out-of-n (default: the estimator's choice)")
	flags.Var(choice{&b.interval, "interval", intervals}, "interval", "bootstrap interval: percentile or basic (default: percentile where it is valid)")
	flags.Var(count{&b.size, 2}, "resample-size", "m of the m-out-of-n bootstrap (default: n^(2/3))")
	_ = cmd.RegisterFlagCompletionFunc("scheme", cobra.FixedCompletions(schemes, cobra.ShellCompDirectiveNoFileComp))
	_ = cmd.RegisterFlagCompletionFunc("interval", cobra.FixedCompletions(intervals, cobra.ShellCompDirectiveNoFileComp))
}

func (b *bootstrapFlags) value() sim.Bootstrap {
	return sim.Bootstrap{Resamples: b.resamples, Scheme: sim.Scheme(b.scheme), Interval: sim.Interval(b.interval), M: b.size}
}
