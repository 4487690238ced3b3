package cli

import (
	"context"
	"errors"
	"io/fs"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/pricelab/pricelab/analysis"
	"github.com/pricelab/pricelab/analysis/catalog"
	"github.com/pricelab/pricelab/internal/input/tabular"
	"github.com/pricelab/pricelab/internal/run/fault"
	"github.com/pricelab/pricelab/internal/run/parallel"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

func init() { register(newSimulate) }

type simulateCommand struct {
	*app
	commonFlags
	latent, force bool
}

func newSimulate(a *app) *cobra.Command {
	s := &simulateCommand{app: a}
	cmd := &cobra.Command{
		Use:   "simulate MODEL --out FILE",
		Short: "Draw one data set, which estimate reads back",
		Long: `Draw one data set, which estimate reads back, and print the true values behind it.

Each row is labelled: its source column says "simulated". A model with several
tables saves the others beside FILE, and they must stay together.`,
		Example: `  pricelab simulate clearinghouse --n 1229 --set cost=45 --out prices.csv
  pricelab simulate clearinghouse --out - | pricelab estimate clearinghouse -`,
		Args:              cobra.ExactArgs(1),
		ValidArgsFunction: completeModel,
		RunE:              func(cmd *cobra.Command, args []string) error { return s.run(cmd.Context(), args[0]) },
	}
	s.add(cmd, "n", "seed", "set", "format")
	cmd.Flags().StringVar(&s.out, "out", "", "`file` to write: "+strings.Join(tabular.Extensions, ", ")+", or - for CSV on standard output")
	cmd.Flags().BoolVar(&s.latent, "latent", false, "add the columns that only a simulator knows, for oracle estimators")
	cmd.Flags().BoolVar(&s.force, "force", false, "replace a file even if it does not hold simulated data")
	return cmd
}

func (s *simulateCommand) run(ctx context.Context, model string) error {
	e, err := catalog.Find(model)
	if err != nil {
		return err
	}
	if e.Export == nil {
		return fault.Invalidf("%s has no data to simulate: see pricelab solve %[1]s", model)
	}
	if s.out == "" {
		return fault.Invalidf("simulate needs --out FILE, such as --out data.csv")
	}
	if s.out != "-" {
		if err := errors.Join(tabular.CheckExtension(s.out), s.checkReplaceable(s.out)); err != nil {
			return fault.Invalid(err)
		}
	}
	sample, err := parallel.UntilDone(ctx, func() (sim.Sample, error) { return s.draw(e) })
	if err != nil {
		return err
	}
	tables := e.SampleTables(sample, s.latent)
	if s.out == "-" {
		if len(tables) > 1 {
			return fault.Invalidf("%s writes %d tables, so --out must name a file", model, len(tables))
		}
		return tables[0].Write(s.stdout, results.CSV)
	}
	if err := s.save(tables); err != nil {
		return err
	}
	s.suggestEstimate(e)
	truth := results.Table{Title: "True values behind the simulated data", Columns: []string{"parameter", "truth"}}
	for _, name := range slices.Sorted(maps.Keys(sample.Truth)) {
		truth.Add(name, sample.Truth[name])
	}
	return truth.Write(s.stdout, results.Format(s.format))
}

func (s *simulateCommand) draw(e analysis.Model) (sim.Sample, error) {
	info := e.Model.Describe()
	n, err := s.oneN()
	if err != nil {
		return sim.Sample{}, err
	}
	if n == 0 {
		n = info.N
	}
	params, err := sim.Resolve(info.Params, s.set.values)
	if err != nil {
		return sim.Sample{}, fault.Invalid(err)
	}
	if err := info.CheckMemory(params, n, 1); err != nil {
		return sim.Sample{}, err
	}
	simulator, err := e.Model.Prepare(params)
	if err != nil {
		return sim.Sample{}, fault.Invalid(err)
	}
	return simulator(n, sim.Stream(s.seed, "simulate"))
}

func (s *simulateCommand) checkReplaceable(path string) error {
	if s.force {
		return nil
	}
	return checkReplaceable(path)
}

// checkReplaceable keeps a slip of the keyboard from overwriting real data.
func checkReplaceable(path string) error {
	info, err := os.Stat(path)
	if errors.Is(err, fs.ErrNotExist) || err == nil && info.Mode().IsRegular() && info.Size() == 0 {
		return nil
	}
	if f, err := tabular.Read(path, tabular.Options{}); err == nil && f.Simulated() {
		return nil
	}
	return fault.Invalidf("%s exists and is not simulated data: choose another name, or give --force to replace it", path)
}

func (s *simulateCommand) save(tables []results.Table) error {
	paths := analysis.SamplePaths(s.out, tables)
	for _, path := range paths[1:] {
		if err := s.checkReplaceable(path); err != nil {
			return err
		}
	}
	for i, t := range tables {
		if err := t.WriteFile(paths[i]); err != nil {
			return err
		}
		s.notef("Wrote %d rows of simulated data to %s.", len(t.Rows), paths[i])
	}
	return nil
}

// suggestEstimate shows the settings to repeat, since the file does not hold the known parameters.
func (s *simulateCommand) suggestEstimate(e analysis.Model) {
	if e.Read == nil {
		return
	}
	info := e.Model.Describe()
	words := []string{"pricelab", "estimate", info.Name, s.out}
	for _, p := range info.Params {
		if value, given := s.set.values[p.Name]; given && p.Known {
			words = append(words, "--set", p.Name+"="+value)
		}
	}
	s.notef("To read it back: %s", commandLine(words))
}

// commandLine joins words as they would be typed at a POSIX shell.
func commandLine(words []string) string {
	quoted := slices.Clone(words)
	for i, word := range words {
		if word == "" || strings.ContainsAny(word, " \t\n\"'`$&|;<>()*?[]{}!#~\\") {
			quoted[i] = "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
		}
	}
	return strings.Join(quoted, " ")
}
