package cli

import (
	"errors"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/pricelab/pricelab/analysis"
	"github.com/pricelab/pricelab/internal/run/fault"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

const (
	defaultReps = 200
	// With a target, --reps is only the limit.
	defaultRepsLimit = 100_000
)

// experimentFlags describe an experiment, alone or on top of a file.
type experimentFlags struct {
	commonFlags
	resampling bootstrapFlags
	warp       bool
	asFile     bool
	fix        []string
	reference  string
	target     targetFlag
	from       analysis.CalibrateRequest
	pinned     string // the file of a pinnedCode
}

func (x *experimentFlags) register(cmd *cobra.Command) {
	x.reps = defaultReps
	x.add(cmd, "n", "reps", "estimators", "seed", "workers", "out", "set", "format")
	x.resampling.register(cmd)
	flags := cmd.Flags()
	flags.Lookup("n").Usage = "sample sizes, separated by commas (default: the model's)"
	flags.Lookup("out").Usage = "`folder` for the results (default: one under out, named after the design)"
	flags.BoolVar(&x.warp, "warp", false, "bootstrap at warp speed: one resample a replication, pooled over the cell")
	flags.BoolVar(&x.asFile, "as-file", false, "do to each sample exactly what estimate does to a file: reading, choices and tests")
	flags.StringSliceVar(&x.fix, "fix", nil, "`parameters` that the estimators hold at their true values, separated by commas")
	flags.StringVar(&x.reference, "reference", "", "`estimator` that relative precision compares with (default: the first)")
	flags.Var(&x.target, "target-mcse", "run each cell until a measure (default: bias) has this Monte Carlo error; --reps is then the limit")
	flags.StringVar(&x.from.From, "from", "",
		"simulate at the estimates and sample size that estimate saved in this `folder`")
	flags.StringVar(&x.from.Estimator, "from-estimator", "",
		"`name` of the estimator whose estimates are the truth (default: the best)")
	flags.StringVar(&x.from.Data, "data", "", "the data `file` behind --from, if it has moved")
	flags.StringVar(&x.pinned, "pinned", "", "the `file` in which submit saved the experiment's code")
	flags.Lookup("pinned").Hidden = true
	_ = cmd.MarkFlagDirname("from")
}

// A targetFlag is written [MEASURE[:PARAMETER]=]ERROR.
type targetFlag struct {
	results.Target
	text string
}

func (t *targetFlag) Type() string   { return "[measure[:parameter]=]error" }
func (t *targetFlag) String() string { return t.text }

func (t *targetFlag) Set(text string) error {
	what, number, named := strings.Cut(text, "=")
	if !named {
		what, number = string(results.Bias), text
	}
	measure, parameter, _ := strings.Cut(what, ":")
	mcse, err := strconv.ParseFloat(strings.TrimSpace(number), 64)
	if err != nil || !(mcse > 0) {
		return errors.New("want an error above zero, such as 0.01, coverage=0.005 or rmse:cost=0.05")
	}
	t.text = text
	t.Target = results.Target{Measure: results.Measure(strings.TrimSpace(measure)), Parameter: strings.TrimSpace(parameter), MCSE: mcse}
	return nil
}

// experiment builds the experiment of a model's name or a file's path. It runs none of a file's code.
func (x *experimentFlags) experiment(a *app, cmd *cobra.Command, name string) (sim.Experiment, *subject, error) {
	opt := subjectOptions{values: splitValues(x.set), simulated: true}
	var err error
	if opt.pinned, err = readPinned(x.pinned); err != nil {
		return sim.Experiment{}, nil, err
	}
	s, err := a.open(name, opt)
	if err != nil {
		return sim.Experiment{}, nil, err
	}
	if err := x.calibrate(a, cmd, s); err != nil {
		return sim.Experiment{}, nil, err
	}
	for _, name := range x.set.names {
		s.override(name, opt.values[name]...)
	}
	if cmd.Flags().Changed("n") {
		for i := range s.cells {
			s.cells[i].N = 0
		}
	}
	if err := s.fillFlags(cmd); err != nil {
		return sim.Experiment{}, nil, err
	}
	e, err := x.design(cmd, s)
	return e, s, err
}

// splitValues reads each --set as a comma list.
func splitValues(set pairs) map[string][]string {
	values := map[string][]string{}
	for name, text := range set.values {
		values[name] = strings.Split(text, ",")
	}
	return values
}

// override replaces what the file says of a parameter, under [set] and in every cell.
func (s *subject) override(name string, values ...string) {
	setting := sim.Factor{Name: name, Values: values}
	if i := slices.IndexFunc(s.settings, func(f sim.Factor) bool { return f.Name == name }); i >= 0 {
		s.settings[i] = setting
	} else {
		s.settings = append(s.settings, setting)
	}
	for _, c := range s.cells {
		delete(c.Set, name)
	}
}

// calibrate applies --from. Flags override it, and it overrides a file.
func (x *experimentFlags) calibrate(a *app, cmd *cobra.Command, s *subject) error {
	if x.from.From == "" {
		if x.from != (analysis.CalibrateRequest{}) {
			return fault.Invalidf("--from-estimator and --data apply to saved estimates: give --from DIR too")
		}
		return nil
	}
	c, err := analysis.Calibrate(cmd.Context(), s.model, x.from)
	if err != nil {
		return err
	}
	a.notef("The truth is the %s estimates in %s, from %d %s.", c.Estimator, x.from.From, c.N, s.model.Describe().Unit)
	a.warn(c.Warnings...)
	for _, name := range slices.Sorted(maps.Keys(c.Set)) {
		s.override(name, c.Set[name])
	}
	defaults := map[string]string{"n": strconv.Itoa(c.N), "fix": strings.Join(c.Fix, ",")}
	if s.keys.Estimators == nil && len(s.keys.Estimator) == 0 {
		defaults["estimators"] = c.Estimator
	}
	for name, value := range defaults {
		if value != "" && !cmd.Flags().Changed(name) {
			err = errors.Join(err, cmd.Flags().Set(name, value))
		}
	}
	return fault.Invalid(err)
}

// design joins the flags with the subject's settings and cells.
func (x *experimentFlags) design(cmd *cobra.Command, s *subject) (e sim.Experiment, err error) {
	e = sim.Experiment{
		Model: s.model.Model, N: x.n, Reps: x.reps, Seed: x.seed, Set: map[string]string{}, Cells: s.cells,
		Fix: x.fix, Bootstrap: x.resampling.value(), Reference: x.reference, Target: x.target.Target,
	}
	e.Bootstrap.Warp = x.warp
	if e.Target.MCSE > 0 && !cmd.Flags().Changed("reps") {
		e.Reps = defaultRepsLimit
	}
	if b := e.Bootstrap; b.Resamples == 0 && !b.Warp && b != (sim.Bootstrap{}) && !cmd.Flags().Changed("bootstrap") {
		return e, fault.Invalidf("--scheme, --interval and --resample-size need --bootstrap or --warp")
	}
	if e.Estimators, err = chosenEstimators(s.model, x.estimators); err != nil {
		return e, err
	}
	for _, setting := range s.settings {
		if isUnusedOption(s.model, e.Estimators, setting.Name) {
			if x.set.values[setting.Name] == "" && cmd.Flags().Changed("estimators") {
				continue // a file's option for an estimator that is left out
			}
			return e, fault.Invalidf("%s is an option of %s, which this experiment does not run",
				setting.Name, strings.Join(optionUsers(s.model.Estimators, setting.Name), ", "))
		}
		if len(setting.Values) == 1 {
			e.Set[setting.Name] = setting.Values[0]
		} else {
			e.Factors = append(e.Factors, setting)
		}
	}
	for _, c := range e.Cells {
		maps.DeleteFunc(c.Set, func(name, _ string) bool { return isUnusedOption(s.model, e.Estimators, name) })
	}
	if ignoresAList(e) {
		e.Cells = slices.Insert(e.Cells, 0, sim.Cell{})
	}
	if x.asFile {
		return s.model.AsFile(e)
	}
	return e, nil
}

// ignoresAList reports whether every listed cell replaces some list of sizes or values.
// The full factorial is then meant to run beside them.
func ignoresAList(e sim.Experiment) bool {
	if len(e.Cells) == 0 {
		return false
	}
	for _, f := range e.Factors {
		if !slices.ContainsFunc(e.Cells, func(c sim.Cell) bool { return c.Set[f.Name] == "" }) {
			return true
		}
	}
	return len(e.N) > 1 && !slices.ContainsFunc(e.Cells, func(c sim.Cell) bool { return c.N == 0 })
}

// isUnusedOption reports whether name is an option of some of m's estimators, but of none that is chosen.
func isUnusedOption(m analysis.Model, chosen []sim.Estimator, name string) bool {
	return len(optionUsers(m.Estimators, name)) > 0 && len(optionUsers(chosen, name)) == 0
}

// chosenEstimators returns those named, or else all that are not optional.
func chosenEstimators(entry analysis.Model, names []string) ([]sim.Estimator, error) {
	if len(names) > 0 {
		return entry.FindEstimators(names)
	}
	return slices.DeleteFunc(slices.Clone(entry.Estimators), func(e sim.Estimator) bool { return e.Describe().Optional }), nil
}

func optionUsers(estimators []sim.Estimator, option string) []string {
	var names []string
	for _, e := range estimators {
		if info := e.Describe(); slices.ContainsFunc(info.Options, func(p sim.Param) bool { return p.Name == option }) {
			names = append(names, info.Name)
		}
	}
	return names
}
