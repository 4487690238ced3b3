package cli

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/pricelab/pricelab/analysis/catalog"
	"github.com/pricelab/pricelab/analysis/script"
	"github.com/pricelab/pricelab/internal/input/suggest"
	"github.com/pricelab/pricelab/sim"
)

// estimatorKeys are those of an [[estimator]].
type estimatorKeys struct {
	Name        string         `toml:"name"`
	Script      string         `toml:"script"`
	Interpreter any            `toml:"interpreter"`
	Command     []string       `toml:"command"`
	Files       []string       `toml:"files"`
	Options     map[string]any `toml:"options"`
	Parameters  []string       `toml:"parameters"`
}

// simulatorKeys are those of [simulator].
type simulatorKeys struct {
	Script      string   `toml:"script"`
	Interpreter any      `toml:"interpreter"`
	Files       []string `toml:"files"`
	Known       []string `toml:"known"`
	Cluster     string   `toml:"cluster"`
}

var (
	// Names of models and estimators go into comma lists and the names of files.
	usableName = regexp.MustCompile(`^[\pL\pN][\pL\pN_.+-]*$`)
	// Those of parameters must also be names in R and Python.
	usableParameter = regexp.MustCompile(`^\pL[\pL\pN_]*$`)
)

func stem(path string) string { return strings.TrimSuffix(filepath.Base(path), filepath.Ext(path)) }

// program returns a script, with the folder that its paths start from.
func (s *subject) program(path string, interpreter any, files []string, opt subjectOptions) (script.Program, error) {
	p := script.Program{Script: path, Files: files, Folder: filepath.Dir(s.path)}
	if opt.pinned != nil {
		p.Folder, p.Text = opt.pinned.Folder, opt.pinned.Scripts[path]
	}
	if interpreter == nil {
		return p, nil
	}
	var err error
	if p.Interpreter, err = tomlItems(interpreter, false); err != nil || len(p.Interpreter) == 0 {
		return p, errors.New(`interpreter: want a program, such as "python3.12", or a list of words`)
	}
	return p, nil
}

// addSimulator makes the model of [simulator]. Its parameters are all that [set] and the
// cells name, but for the estimators' options.
func (s *subject) addSimulator(opt subjectOptions) error {
	keys := s.keys.Simulator
	spec := script.SimulatorSpec{Name: cmp.Or(s.keys.Model, stem(keys.Script)), Cluster: keys.Cluster}
	var err error
	if spec.Program, err = s.program(keys.Script, keys.Interpreter, keys.Files, opt); err != nil {
		return s.source.At(err, "simulator")
	}
	if _, err := catalog.Find(spec.Name); keys.Script != "" && (err == nil || !usableName.MatchString(spec.Name)) {
		return s.source.At(fmt.Errorf(`a simulator cannot be called %q: name it, as in model = "mine"`, spec.Name), "model")
	}
	names := map[string]any{}
	for _, table := range append([]map[string]any{s.keys.Set}, s.keys.Cell...) {
		maps.Copy(names, table)
	}
	if _, ok := s.keys.Set["n"]; ok {
		return s.source.At(errors.New("n is the sample size: give it at the top of the file, or in a [[cell]]"), "set", "n")
	}
	delete(names, "n")
	for _, e := range s.keys.Estimator {
		for option := range e.Options {
			delete(names, option)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(names)) {
		p, err := s.declare(name, opt)
		if err != nil {
			return s.source.At(err, "set", name)
		}
		p.Known, p.Fixable = slices.Contains(keys.Known, name), true
		spec.Params = append(spec.Params, p)
	}
	for _, name := range keys.Known {
		if names[name] == nil {
			return s.source.At(suggest.Unknown("parameter", name, slices.Sorted(maps.Keys(names))), "simulator", "known")
		}
	}
	if s.code.simulator, err = script.NewSimulator(spec); err != nil {
		return s.source.At(err, "simulator")
	}
	s.model = s.code.simulator.Model()
	return nil
}

func (s *subject) addEstimators(opt subjectOptions) error {
	taken := declaredBy(s.model)
	s.model.Estimators = slices.Clip(s.model.Estimators)
	for i, keys := range s.keys.Estimator {
		e, err := s.newEstimator(keys, taken, opt)
		if err != nil {
			return fmt.Errorf("%s: in [[estimator]] number %d, %w", s.path, i+1, err)
		}
		s.code.estimators = append(s.code.estimators, e)
		s.model.Estimators = append(s.model.Estimators, e)
	}
	return opt.pinned.verify(s.code)
}

// newEstimator makes an [[estimator]], whose options must not be among those taken.
func (s *subject) newEstimator(keys estimatorKeys, taken []sim.Param, opt subjectOptions) (*script.Estimator, error) {
	spec := script.EstimatorSpec{Name: keys.Name, Parameters: keys.Parameters, Simulated: opt.simulated}
	if spec.Name == "" && keys.Script != "" {
		spec.Name = stem(keys.Script)
	}
	if !usableName.MatchString(spec.Name) {
		return nil, fmt.Errorf(`want a name of letters, digits, - and _, as in name = "mine", not %q`, spec.Name)
	}
	if _, err := s.model.FindEstimators([]string{spec.Name}); err == nil {
		return nil, fmt.Errorf("there is an estimator called %s already: choose another name", spec.Name)
	}
	var err error
	if spec.Program, err = s.program(keys.Script, keys.Interpreter, keys.Files, opt); err != nil {
		return nil, err
	}
	spec.Command = keys.Command
	for _, name := range slices.Sorted(maps.Keys(keys.Options)) {
		if placeOf(taken, name) >= 0 || name == "n" {
			return nil, fmt.Errorf("%s has a setting called %s already: give the option another name",
				s.model.Describe().Name, name)
		}
		option, err := s.declare(name, opt)
		if err != nil {
			return nil, err
		}
		values, err := tomlItems(keys.Options[name], option.Kind == sim.Reals)
		if err != nil || len(values) != 1 {
			return nil, fmt.Errorf("the option %s needs one value: to try several, list them under [set]", name)
		}
		option.Default = values[0]
		spec.Options = append(spec.Options, option)
	}
	return script.NewEstimator(s.model, spec)
}

// declare gives a script's parameter or option the kind that holds all its values.
func (s *subject) declare(name string, opt subjectOptions) (sim.Param, error) {
	p := sim.Param{Name: name, Doc: "from " + filepath.Base(s.path)}
	if !usableParameter.MatchString(name) {
		return p, fmt.Errorf("%q cannot name a parameter: use letters, digits and _", name)
	}
	kinds := map[sim.Kind]bool{}
	for _, table := range append([]map[string]any{s.keys.Set}, s.keys.Cell...) {
		levels, several := table[name].([]any)
		if !several && table[name] != nil {
			levels = []any{table[name]}
		}
		for _, level := range levels {
			kinds[kindOf(level)] = true
		}
	}
	for _, e := range s.keys.Estimator {
		if value, ok := e.Options[name]; ok {
			kinds[kindOf(value)] = true
		}
	}
	// A file's 0 is no reason to refuse --set rho=0.5.
	for _, text := range opt.values[name] {
		if _, err := strconv.ParseInt(strings.TrimSpace(text), 10, 32); err != nil && kinds[sim.Integer] {
			kinds[sim.Real] = true
		}
	}
	// Each of these holds the values of those after it.
	for _, kind := range []sim.Kind{sim.Text, sim.Reals, sim.Real, sim.Integer, sim.Switch} {
		if kinds[kind] {
			p.Kind = kind
			break
		}
	}
	if p.Kind == sim.Text && len(kinds) > 1 {
		return p, fmt.Errorf("%s has both words and other values: put quotes around all, or none", name)
	}
	return p, nil
}

func kindOf(value any) sim.Kind {
	switch v := value.(type) {
	case bool:
		return sim.Switch
	case string:
		return sim.Text
	case []any:
		return sim.Reals
	case int64:
		if math.Abs(float64(v)) <= math.MaxInt32 {
			return sim.Integer
		}
	}
	return sim.Real
}
