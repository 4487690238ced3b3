package cli

import (
	"context"
	"slices"

	"github.com/spf13/cobra"

	"github.com/pricelab/pricelab/internal/input/suggest"
	"github.com/pricelab/pricelab/internal/run/fault"
	"github.com/pricelab/pricelab/results"
)

const timeUsage = "add the seconds a fit to the measures; it is the one that differs between equal runs"

// partFlags choose the part of a study that is shown.
type partFlags struct {
	cells      commonFlags
	parameters []string
	reference  string
}

func (p *partFlags) register(cmd *cobra.Command) {
	p.cells.add(cmd, "n", "set", "estimators")
	flags := cmd.Flags()
	flags.Lookup("n").Usage = "show only these sample sizes, separated by commas"
	flags.Lookup("set").Usage = "show only cells with one of these values of a factor, separated by commas; repeatable"
	flags.Lookup("estimators").Usage = "show only these `estimators`, in this order"
	flags.StringSliceVar(&p.parameters, "parameters", nil, "show only these `parameters`, separated by commas")
	flags.StringVar(&p.reference, "reference", "",
		"`estimator` that relative precision compares with (default: the first)")
}

func (p *partFlags) selection() results.Selection {
	return results.Selection{
		N:          p.cells.n,
		Values:     splitValues(p.cells.set),
		Estimators: p.cells.estimators,
		Parameters: p.parameters,
	}
}

func (p *partFlags) isWhole() bool { return p.selection().String() == "" && p.reference == "" }

func (p *partFlags) apply(ctx context.Context, whole results.Study) (results.Study, error) {
	study, err := whole.Select(ctx, p.selection())
	if err != nil || p.reference == "" {
		return study, err
	}
	if !slices.Contains(study.Design.Estimators, p.reference) {
		return study, fault.Invalid(suggest.Unknown("reference estimator", p.reference, study.Design.Estimators))
	}
	study.Design.Reference = p.reference
	return study, nil
}
