package cli

import (
	"context"
	"errors"
	"strings"

	"github.com/spf13/cobra"

	"github.com/pricelab/pricelab/analysis"
	"github.com/pricelab/pricelab/analysis/catalog"
	"github.com/pricelab/pricelab/internal/run/fault"
	"github.com/pricelab/pricelab/results"
)

func init() { register(newSolve) }

type solveCommand struct {
	*app
	commonFlags
	from, data string
}

func newSolve(a *app) *cobra.Command {
	s := &solveCommand{app: a}
	cmd := &cobra.Command{
		Use:   "solve MODEL",
		Short: "Compute an equilibrium and counterfactuals, at given parameters or saved estimates",
		Long: `Compute an equilibrium and counterfactuals.

Parameters come from --set and the model's defaults, or with --from from a folder
that pricelab estimate --out wrote; --set then overrides single values.`,
		Example: `  pricelab solve clearinghouse --set cost=45
  pricelab solve clearinghouse --from out/prices --estimators mle --format csv`,
		Args:              cobra.ExactArgs(1),
		ValidArgsFunction: completeModel,
		RunE:              func(cmd *cobra.Command, args []string) error { return s.run(cmd.Context(), args[0]) },
	}
	s.add(cmd, "set", "n", "seed", "workers", "estimators", "out", "format", "brief")
	flags := cmd.Flags()
	flags.Lookup("estimators").Usage = "`name` of the estimator whose saved estimates to use (default: the model's best that succeeded)"
	flags.StringVar(&s.from, "from", "", "`folder` of saved estimates")
	flags.StringVar(&s.data, "data", "", "the data `file` behind the saved estimates, if it has moved")
	_ = cmd.MarkFlagDirname("from")
	return cmd
}

func (s *solveCommand) run(ctx context.Context, name string) error {
	model, err := catalog.Find(name)
	if err != nil {
		return err
	}
	n, err := s.oneN()
	if err != nil {
		return err
	}
	if len(s.estimators) > 1 {
		return fault.Invalidf("solve uses one estimator at a time")
	}
	notes := holdNotes(s.note)
	defer notes.release()
	solution, err := analysis.Solve(ctx, model, analysis.SolveRequest{
		Set: s.set.values, N: n, Seed: s.seed, Workers: s.workers,
		From: s.from, Estimator: strings.Join(s.estimators, ""), Data: s.data, Stdin: s.stdin,
		Out: s.out, Command: s.typed(), Log: notes.add,
	})
	if solution == nil {
		return err
	}
	doc := results.Document{Simulated: solution.Simulated, Summary: solution.Answer, Sections: solution.Sections}
	if s.brief && len(solution.Answer) > 0 {
		doc.Sections, doc.Width = nil, briefWidth
	}
	err = errors.Join(err, s.print(doc, solution.Long, s.format))
	notes.release()
	if solution.Report != "" {
		s.notef("report: %s", solution.Report)
	}
	return err
}
