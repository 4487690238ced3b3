package salesdata

import (
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/pricelab/pricelab/estimators/demand"
	"github.com/pricelab/pricelab/internal/input/tabular"
	"github.com/pricelab/pricelab/internal/input/term"
	"github.com/pricelab/pricelab/internal/input/tomlfile"
	"github.com/pricelab/pricelab/sim"
)

// A specFile is what --spec holds: the model, and how to prepare the data for it.
type specFile struct {
	demand.Spec
	// Survey is the path of the survey's table, from the spec's folder.
	Survey string `toml:"survey"`
	// MicroCovarianceFile is likewise the path of a table that holds the MicroCovariance.
	MicroCovarianceFile string   `toml:"micro_covariance_file"`
	Trim                trimming `toml:"trim"`

	// simulator is set where no file was given and the data has the simulator's columns.
	simulator bool
}

// loadSpec reads any side file that the checks need with the given options.
func loadSpec(path string, side tabular.Options) (*specFile, error) {
	s := &specFile{}
	file, err := tomlfile.Decode(path, s)
	if err != nil {
		return nil, err
	}
	if s.Errors == "clustered" && s.Cluster == "" {
		s.Cluster = pyblpClusters
	}
	for _, other := range []*string{&s.Survey, &s.MicroCovarianceFile} {
		if *other != "" && !filepath.IsAbs(*other) {
			*other = filepath.Join(filepath.Dir(path), *other)
		}
	}
	if s.MicroCovarianceFile != "" {
		if err := s.readCovariance(s.MicroCovarianceFile, side); err != nil {
			return nil, file.At(err, "micro_covariance_file")
		}
	}
	if err := s.Check(); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	if key, err := s.Trim.check(); err != nil {
		return nil, file.At(err, "trim", key)
	}
	return s, nil
}

const (
	pyblpClusters    = "clustering_ids"
	pyblpInstruments = "demand_instruments"
)

// defaultSpec is Table 5's for a file with the simulator's columns, and otherwise a
// plain logit in price with any instruments that have pyblp's names.
func defaultSpec(f *tabular.Frame) (spec *specFile, note string) {
	s := &specFile{Spec: demand.SimulatorSpec(), simulator: true}
	lacks := func(name string) bool { return !f.Has(name) }
	if !slices.ContainsFunc(slices.Concat(s.Linear, s.Instruments, []string{"chain", "brand", "year", s.Cluster}), lacks) {
		return s, "There is no --spec, and the file has the simulator's columns, so the model is that of Li's Table 5."
	}
	s = &specFile{}
	if len(f.HeadersStarting(pyblpInstruments)) > 0 {
		s.Instruments = []string{pyblpInstruments + "*"}
	}
	return s, "There is no --spec, so the model is a plain logit in price and a constant."
}

// spelledOut replaces each name with a trailing * by the headers that it stands for.
func spelledOut(f *tabular.Frame, patterns []string) ([]string, error) {
	var names []string
	for _, pattern := range patterns {
		matches := []string{pattern}
		if prefix, wild := strings.CutSuffix(pattern, "*"); wild {
			if matches = f.HeadersStarting(prefix); len(matches) == 0 {
				return nil, fmt.Errorf("%s has no column that matches the spec's %s", f.Name(), pattern)
			}
		}
		names = append(names, matches...)
	}
	return names, nil
}

// columns spells the spec's patterns out, and names the numeric columns that it uses beside price.
func (s *specFile) columns(f *tabular.Frame) (names []string, err error) {
	lists := []*[]string{&s.Linear, &s.Instruments, &s.Differentiate}
	if s.Supply != nil {
		lists = append(lists, &s.Supply.Linear, &s.Supply.Instruments)
	}
	var terms []string
	for _, list := range lists {
		if *list, err = spelledOut(f, *list); err != nil {
			return nil, err
		}
		terms = append(terms, *list...)
	}
	for _, r := range s.Random {
		terms = append(terms, r.Name)
	}
	for _, m := range s.Micro {
		terms = append(terms, m.Among, m.Characteristic, m.Second)
	}
	return slices.DeleteFunc(columnsOf(f, terms), func(name string) bool {
		return name == "prices" || name == "constant"
	}), nil
}

// columnsOf names the columns of f that some terms use, each once. A term may be empty.
func columnsOf(f *tabular.Frame, terms []string) []string {
	var names []string
	for _, text := range terms {
		for _, name := range term.Parse(text, f.Has).Columns() {
			if name != "" && !slices.Contains(names, name) {
				names = append(names, name)
			}
		}
	}
	return names
}

// nests names the column of nests that the spec and the options choose, or is empty.
func (s *specFile) nests(params sim.Params) string {
	name := s.Nests
	if params.Has("nest_by") && params.Text("nest_by") != "none" {
		name = params.Text("nest_by")
	}
	if params.Has("nests") {
		name = params.Text("nests")
	}
	if name == "none" {
		return ""
	}
	return name
}

func (s *specFile) cluster(params sim.Params) string {
	if params.Has("cluster") {
		return params.Text("cluster")
	}
	return s.Cluster
}

// drawn counts the random coefficients that take a column of nodes.
func (s *specFile) drawn() int {
	count := 0
	for _, r := range s.Random {
		if r.Sigma == nil || *r.Sigma != 0 {
			count++
		}
	}
	return count
}

// labels names the groupings that the spec and the options use.
func (s *specFile) labels(params sim.Params) []string {
	names := slices.Concat(s.Absorb, s.Dummies)
	if cluster := s.cluster(params); cluster != "" {
		names = append(names, cluster)
	}
	if s.simulator {
		names = []string{"chain", "brand", "year", names[len(names)-1]}
	}
	if s.Supply != nil {
		names = append(names, s.Supply.Absorb...)
	}
	if nests := s.nests(params); nests != "" {
		names = append(names, nests)
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// demographics names the agents' columns that the spec uses.
func (s *specFile) demographics(agents *tabular.Frame) []string {
	var names []string
	for _, r := range s.Random {
		names = slices.AppendSeq(names, maps.Keys(r.Demographics))
	}
	for _, m := range s.Micro {
		names = append(names, m.Demographic, m.Mean)
	}
	slices.Sort(names)
	return columnsOf(agents, names)
}

// estimators names those that the spec has the parts for.
func (s *specFile) estimators(params sim.Params, hasSurvey bool) []string {
	names := []string{"ols"}
	if len(s.Instruments)+len(s.InstrumentSets) > 0 || params.Has("instruments") {
		names = append(names, "2sls")
	}
	if len(s.Random)+len(s.Tiers) > 0 || s.Utility == "log-income" {
		if names = append(names, "rc"); hasSurvey || len(s.Micro) > 0 {
			names = append(names, "rc-micro")
		}
	}
	// Given values are for the whole model.
	if params.Has("evaluate") && params.Bool("evaluate") || !params.Has("evaluate") && s.Evaluate {
		return names[len(names)-1:]
	}
	return names
}
