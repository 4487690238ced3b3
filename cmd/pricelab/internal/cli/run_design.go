package cli

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/pricelab/pricelab/analysis"
	"github.com/pricelab/pricelab/analysis/catalog"
	"github.com/pricelab/pricelab/internal/input/tomlfile"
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

// An experimentFile has a key for each flag that shapes the design. Values go
// through the flags' own parsers, so the two cannot disagree.
type experimentFile struct {
	Model        string         `toml:"model"`
	N            any            `toml:"n"`
	Reps         any            `toml:"reps"`
	Seed         any            `toml:"seed"`
	Estimators   any            `toml:"estimators"`
	Fix          any            `toml:"fix"`
	Reference    any            `toml:"reference"`
	Bootstrap    any            `toml:"bootstrap"`
	Scheme       any            `toml:"scheme"`
	Interval     any            `toml:"interval"`
	ResampleSize any            `toml:"resample_size"`
	Warp         any            `toml:"warp"`
	AsFile       any            `toml:"as_file"`
	TargetMCSE   any            `toml:"target_mcse"`
	Out          any            `toml:"out"`
	Set          map[string]any `toml:"set"`
}

func isExperimentFile(subject string) bool { return strings.ContainsAny(subject, `./\`) }

// experiment builds the experiment of a model's name or a file's path.
func (x *experimentFlags) experiment(cmd *cobra.Command, subject string) (sim.Experiment, error) {
	var entry analysis.Model
	var settings []sim.Factor
	var err error
	if isExperimentFile(subject) {
		entry, settings, err = x.readFile(cmd, subject)
	} else {
		entry, err = catalog.Find(subject)
	}
	if err != nil {
		return sim.Experiment{}, fault.Invalid(err)
	}
	for _, name := range x.set.names {
		setting := sim.Factor{Name: name, Values: strings.Split(x.set.values[name], ",")}
		if i := slices.IndexFunc(settings, func(f sim.Factor) bool { return f.Name == name }); i >= 0 {
			settings[i] = setting
		} else {
			settings = append(settings, setting)
		}
	}
	e := sim.Experiment{
		Model: entry.Model, N: x.n, Reps: x.reps, Seed: x.seed, Set: map[string]string{},
		Fix: x.fix, Bootstrap: x.resampling.value(), Reference: x.reference, Target: x.target.Target,
	}
	e.Bootstrap.Warp = x.warp
	if e.Target.MCSE > 0 && !cmd.Flags().Changed("reps") {
		e.Reps = defaultRepsLimit
	}
	if b := e.Bootstrap; b.Resamples == 0 && !b.Warp && b != (sim.Bootstrap{}) && !cmd.Flags().Changed("bootstrap") {
		return e, fault.Invalidf("--scheme, --interval and --resample-size need --bootstrap or --warp")
	}
	if e.Estimators, err = chosenEstimators(entry, x.estimators); err != nil {
		return e, err
	}
	for _, s := range settings {
		if users := optionUsers(entry.Estimators, s.Name); len(users) > 0 && len(optionUsers(e.Estimators, s.Name)) == 0 {
			if x.set.values[s.Name] == "" && cmd.Flags().Changed("estimators") {
				continue // a file's option for an estimator that is left out
			}
			return e, fault.Invalidf("%s is an option of %s, which this experiment does not run", s.Name, strings.Join(users, ", "))
		}
		if len(s.Values) == 1 {
			e.Set[s.Name] = s.Values[0]
		} else {
			e.Factors = append(e.Factors, s)
		}
	}
	if x.asFile {
		return entry.AsFile(e)
	}
	return e, nil
}

// chosenEstimators returns those named, or else all that are not optional.
func chosenEstimators(entry analysis.Model, names []string) ([]sim.Estimator, error) {
	if len(entry.Estimators) == 0 {
		name := entry.Model.Describe().Name
		return nil, fault.Invalidf("%s has no estimators, so there is no experiment to run: try pricelab solve %s", name, name)
	}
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

// readFile gives the file's values to the flags that the user left alone. It returns
// the settings in the order of their declarations, since a TOML table has none.
func (x *experimentFlags) readFile(cmd *cobra.Command, path string) (entry analysis.Model, settings []sim.Factor, err error) {
	var f experimentFile
	file, err := tomlfile.Decode(path, &f)
	if err != nil {
		return entry, nil, err
	}
	if f.Model == "" {
		return entry, nil, fmt.Errorf(`%s names no model: add a line such as model = "clearinghouse"`, path)
	}
	if entry, err = catalog.Find(f.Model); err != nil {
		return entry, nil, file.At(err, "model")
	}
	keys := map[string]any{
		"n": f.N, "reps": f.Reps, "seed": f.Seed, "estimators": f.Estimators, "fix": f.Fix, "reference": f.Reference,
		"bootstrap": f.Bootstrap, "scheme": f.Scheme, "interval": f.Interval, "resample_size": f.ResampleSize,
		"warp": f.Warp, "as_file": f.AsFile, "target_mcse": f.TargetMCSE, "out": f.Out,
	}
	for _, key := range slices.Sorted(maps.Keys(keys)) {
		flag := cmd.Flags().Lookup(strings.ReplaceAll(key, "_", "-"))
		if keys[key] == nil || flag.Changed {
			continue
		}
		items, err := tomlItems(keys[key], false)
		if err == nil {
			err = flag.Value.Set(strings.Join(items, ","))
		}
		if err == nil && key == "estimators" {
			_, err = entry.FindEstimators(x.estimators)
		}
		if err != nil {
			return entry, nil, file.At(fmt.Errorf("%s: %w", key, err), key)
		}
		flag.Changed = true
	}

	declared := slices.Concat(entry.Model.Describe().Params, entry.EstimatorOptions(), entry.ReadOptions)
	place := func(name string) int {
		return slices.IndexFunc(declared, func(p sim.Param) bool { return p.Name == name })
	}
	for _, name := range slices.Sorted(maps.Keys(f.Set)) {
		values, err := tomlItems(f.Set[name], place(name) >= 0 && declared[place(name)].Kind == sim.Reals)
		if err == nil && len(values) == 0 {
			err = errors.New("the list is empty")
		}
		if err != nil {
			err = fmt.Errorf("%s: %w", name, err)
		}
		for i := 0; i < len(values) && err == nil; i++ {
			_, err = sim.Resolve(declared, map[string]string{name: values[i]})
		}
		if err != nil {
			return entry, nil, file.At(err, "set", name)
		}
		settings = append(settings, sim.Factor{Name: name, Values: values})
	}
	slices.SortFunc(settings, func(a, b sim.Factor) int { return place(a.Name) - place(b.Name) })
	return entry, settings, nil
}

// tomlItems spells a value, or each of a list. Where one value is itself a list of
// numbers, only a list of lists has several.
func tomlItems(value any, listValued bool) ([]string, error) {
	switch v := value.(type) {
	case string, bool, int64:
		return []string{fmt.Sprint(v)}, nil
	case float64:
		return []string{strconv.FormatFloat(v, 'f', -1, 64)}, nil
	case []any:
		var items []string
		numbers := listValued
		for _, item := range v {
			_, nested := item.([]any)
			_, text := item.(string)
			if nested && !listValued {
				return nil, errors.New("want a value or a list of values, not a list of lists")
			}
			numbers = numbers && !nested && !text
			spelt, err := tomlItems(item, listValued)
			if err != nil {
				return nil, err
			}
			items = append(items, spelt...)
		}
		if numbers {
			return []string{strings.Join(items, "+")}, nil
		}
		return items, nil
	default:
		return nil, errors.New("want a number, a word, true or false, or a list of them")
	}
}
