package salesdata

import (
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/pricelab/pricelab/estimators/demand"
	"github.com/pricelab/pricelab/internal/input/tabular"
	"github.com/pricelab/pricelab/internal/input/tomlfile"
	"github.com/pricelab/pricelab/sim"
)

// A specFile is what --spec holds: the model, and how to prepare the data for it.
type specFile struct {
	demand.Spec
	// Survey is the path of the survey's table, from the spec's folder.
	Survey string   `toml:"survey"`
	Trim   trimming `toml:"trim"`

	// simulator is set where no file was given and the data has the simulator's columns.
	simulator bool
}

func loadSpec(path string) (*specFile, error) {
	s := &specFile{}
	file, err := tomlfile.Decode(path, s)
	if err != nil {
		return nil, err
	}
	if s.Errors == "clustered" && s.Cluster == "" {
		s.Cluster = pyblpClusters
	}
	if err := s.Check(); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	if key, err := s.Trim.check(); err != nil {
		return nil, file.At(err, "trim", key)
	}
	if s.Survey != "" && !filepath.IsAbs(s.Survey) {
		s.Survey = filepath.Join(filepath.Dir(path), s.Survey)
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
	if s.Linear, err = spelledOut(f, s.Linear); err != nil {
		return nil, err
	}
	if s.Instruments, err = spelledOut(f, s.Instruments); err != nil {
		return nil, err
	}
	used := slices.Concat(s.Linear, s.Instruments)
	for _, r := range s.Random {
		used = append(used, r.Name)
	}
	for _, name := range used {
		if name != "prices" && name != "constant" && !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	return names, nil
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
	slices.Sort(names)
	return slices.Compact(names)
}

// demographics names the agents' columns that the spec uses.
func (s *specFile) demographics() []string {
	var names []string
	for _, r := range s.Random {
		names = slices.AppendSeq(names, maps.Keys(r.Demographics))
	}
	for _, m := range s.Micro {
		names = append(names, m.Demographic)
	}
	slices.Sort(names)
	return slices.Compact(names)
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
	return names
}
