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
	"github.com/pricelab/pricelab/sim"
)

// experimentKeys has a key for each flag that shapes the design. Values go
// through the flags' own parsers, so the two cannot disagree.
type experimentKeys struct {
	Model        string           `toml:"model"`
	N            any              `toml:"n"`
	Reps         any              `toml:"reps"`
	Seed         any              `toml:"seed"`
	Estimators   any              `toml:"estimators"`
	Fix          any              `toml:"fix"`
	Reference    any              `toml:"reference"`
	Bootstrap    any              `toml:"bootstrap"`
	Scheme       any              `toml:"scheme"`
	Interval     any              `toml:"interval"`
	ResampleSize any              `toml:"resample_size"`
	Warp         any              `toml:"warp"`
	AsFile       any              `toml:"as_file"`
	TargetMCSE   any              `toml:"target_mcse"`
	Out          any              `toml:"out"`
	Set          map[string]any   `toml:"set"`
	Cell         []map[string]any `toml:"cell"`
	Estimator    []estimatorKeys  `toml:"estimator"`
	Simulator    *simulatorKeys   `toml:"simulator"`
}

// A subject is what a command is pointed at: a model by its name, or an experiment file.
type subject struct {
	// model has the file's own estimators after any that are built in.
	model analysis.Model
	// settings are those under [set], in the order of their declarations, since a TOML table has none.
	settings []sim.Factor
	cells    []sim.Cell
	code     userCode

	path   string // empty for a model's name
	keys   experimentKeys
	source tomlfile.File
}

// subjectOptions say what a command knows beyond the file.
type subjectOptions struct {
	// values are those that the command will give to parameters. A script's take their types from them too.
	values map[string][]string
	// simulated is set if the estimators are to be given simulated data.
	simulated bool
	pinned    *pinnedCode
}

func isExperimentFile(name string) bool { return strings.ContainsAny(name, `./\`) }

// open finds a model, or reads an experiment file. It runs none of the file's code.
// Any that the command goes on to start is stopped when the command ends.
func (a *app) open(name string, opt subjectOptions) (*subject, error) {
	s := &subject{}
	var err error
	if isExperimentFile(name) {
		a.cleanups = append(a.cleanups, s.code.close)
		a.experimentPath = name
		err = s.read(name, opt)
	} else {
		s.model, err = catalog.Find(name)
	}
	return s, fault.Invalid(err)
}

func (s *subject) read(path string, opt subjectOptions) (err error) {
	s.path = path
	if s.source, err = tomlfile.Decode(path, &s.keys); err != nil {
		return err
	}
	switch {
	case s.keys.Simulator != nil:
		err = s.addSimulator(opt)
	case s.keys.Model == "":
		err = fmt.Errorf(`%s names no model: add a line such as model = "clearinghouse", or a [simulator]`, path)
	default:
		if s.model, err = catalog.Find(s.keys.Model); err != nil {
			err = s.source.At(err, "model")
		}
	}
	if err != nil {
		return err
	}
	if err := s.addEstimators(opt); err != nil {
		return err
	}
	for _, name := range slices.Sorted(maps.Keys(s.keys.Set)) {
		values, err := s.valuesOf(name, s.keys.Set[name])
		if err != nil {
			return s.source.At(err, "set", name)
		}
		s.settings = append(s.settings, sim.Factor{Name: name, Values: values})
	}
	declared := declaredBy(s.model)
	slices.SortFunc(s.settings, func(a, b sim.Factor) int { return placeOf(declared, a.Name) - placeOf(declared, b.Name) })
	for i, keys := range s.keys.Cell {
		if err := s.addCells(keys); err != nil {
			return fmt.Errorf("%s: in [[cell]] number %d, %w", path, i+1, err)
		}
	}
	return nil
}

// declaredBy lists all that --set can give a value in an experiment.
func declaredBy(m analysis.Model) []sim.Param {
	return slices.Concat(m.Describe().Params, m.EstimatorOptions(), m.ReadOptions)
}

func placeOf(declared []sim.Param, name string) int {
	return slices.IndexFunc(declared, func(p sim.Param) bool { return p.Name == name })
}

// valuesOf spells and checks the value, or values, that the file gives a parameter.
func (s *subject) valuesOf(name string, value any) ([]string, error) {
	declared := declaredBy(s.model)
	place := placeOf(declared, name)
	values, err := tomlItems(value, place >= 0 && declared[place].Kind == sim.Reals)
	if err == nil && len(values) == 0 {
		err = errors.New("the list is empty")
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	for _, text := range values {
		if _, err := sim.Resolve(declared, map[string]string{name: text}); err != nil {
			return nil, err
		}
	}
	return values, nil
}

// addCells adds a [[cell]], or one for each combination if it has lists.
func (s *subject) addCells(keys map[string]any) error {
	const most = 100_000
	cells := []sim.Cell{{Set: map[string]string{}}}
	for _, name := range slices.Sorted(maps.Keys(keys)) {
		values, err := tomlItems(keys[name], false)
		if name != "n" {
			values, err = s.valuesOf(name, keys[name])
		}
		if err != nil {
			return err
		}
		if size := len(cells) * len(values); size == 0 || size > most {
			return fmt.Errorf("%s: the lists make %d cells, and must make 1 to %d", name, size, most)
		}
		var longer []sim.Cell
		for _, base := range cells {
			for _, value := range values {
				c := sim.Cell{N: base.N, Set: maps.Clone(base.Set)}
				var size counts
				if name != "n" {
					c.Set[name] = value
				} else if err := size.Set(value); err != nil || len(size) != 1 {
					return fmt.Errorf("n: %q is not a sample size", value)
				} else {
					c.N = size[0]
				}
				longer = append(longer, c)
			}
		}
		cells = longer
	}
	s.cells = append(s.cells, cells...)
	return nil
}

// valuesGiven returns the distinct values that the file gives a parameter, under [set] and in cells.
func (s *subject) valuesGiven(name string) []string {
	var values []string
	for _, f := range s.settings {
		if f.Name == name {
			values = append(values, f.Values...)
		}
	}
	for _, c := range s.cells {
		if value, ok := c.Set[name]; ok {
			values = append(values, value)
		}
	}
	return slices.Compact(slices.Sorted(slices.Values(values)))
}

// fillFlags gives the file's values to the flags that the user left alone.
func (s *subject) fillFlags(cmd *cobra.Command) error {
	f := s.keys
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
		text := strings.Join(items, ",")
		if err == nil {
			err = flag.Value.Set(text)
		}
		if err == nil && key == "estimators" && text != "" {
			_, err = s.model.FindEstimators(strings.Split(text, ","))
		}
		if err != nil {
			return fault.Invalid(s.source.At(fmt.Errorf("%s: %w", key, err), key))
		}
		flag.Changed = true
	}
	return nil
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
