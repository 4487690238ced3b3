package results

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"
)

// A Manifest is a run folder's manifest.json.
type Manifest struct {
	Kind   string `json:"kind"` // "run"
	Format int    `json:"format"`
	Design Design `json:"design"`
	Shard  Shard  `json:"shard,omitzero"`
	// Complete is set once every planned fit is in replications.parquet.
	Complete bool `json:"complete"`
	Fits     Fits `json:"fits"`
	Rows     int  `json:"rows"`
	// Outdated names the estimators that have fits here from another method than the
	// one in Design.Revisions.
	Outdated []string `json:"outdated,omitempty"`

	// Command and Workers are those of the last call that computed anything.
	Command []string `json:"command,omitempty"`
	Workers int      `json:"workers"`
	// Builds lists each build and CPU that has added to the folder.
	Builds  []Build   `json:"builds"`
	Started time.Time `json:"started"`
	// Seconds is the elapsed time of the calls that were not killed, summed over
	// shards. FitSeconds is the sum of the times of all stored fits.
	Seconds    float64 `json:"seconds"`
	FitSeconds float64 `json:"fit_seconds"`
}

// Fits counts fits: one estimator on one replication of one cell.
type Fits struct {
	Planned int `json:"planned"`
	Done    int `json:"done"`
	// Failed is the part of Done in which any estimate failed.
	Failed int `json:"failed"`
}

// A Design is an experiment with every default filled in.
type Design struct {
	Model string `json:"model"`
	Unit  string `json:"unit,omitempty"` // what n counts
	Seed  uint64 `json:"seed"`
	// Reps is the replications of each cell, or with a Target their limit.
	Reps       int      `json:"reps"`
	Estimators []string `json:"estimators"`
	// Revisions holds the revision of each estimator's method, unless that is zero.
	Revisions map[string]int `json:"revisions,omitempty"`
	// ModelSource and Sources identify a simulator and estimators from outside the build.
	ModelSource Source            `json:"model_source,omitzero"`
	Sources     map[string]Source `json:"sources,omitempty"`
	// Reference is the estimator that relative precision compares with.
	Reference string    `json:"reference"`
	Fixed     []string  `json:"fixed,omitempty"`
	Bootstrap Bootstrap `json:"bootstrap,omitzero"`
	Target    Target    `json:"target,omitzero"`
	// Factors names the values, other than n, that vary between cells.
	Factors []string `json:"factors,omitempty"`
	// Symbols holds the papers' symbols, by parameter.
	Symbols map[string]string `json:"symbols,omitempty"`
	Cells   []Cell            `json:"cells"`
}

// A Cell is one combination of the factors and the sample size.
type Cell struct {
	ID   string `json:"id"`
	N    int    `json:"n"` // 0 if unknown, as in a table from elsewhere
	Reps int    `json:"reps"`
	// Values holds every parameter and estimator option.
	Values map[string]string `json:"values"`
}

// Bootstrap records how a run resampled. Empty names mean each estimator's default.
type Bootstrap struct {
	Resamples int    `json:"resamples,omitempty"`
	Scheme    string `json:"scheme,omitempty"`
	Interval  string `json:"interval,omitempty"`
	M         int    `json:"m,omitempty"`
	Warp      bool   `json:"warp,omitempty"`
}

func (b Bootstrap) String() string {
	text := fmt.Sprintf("%d resamples", b.Resamples)
	switch {
	case b.Warp:
		text = "warp speed"
	case b.Resamples == 0:
		return "none"
	}
	if b.Scheme != "" {
		text += ", " + b.Scheme
	}
	if b.M != 0 {
		text += fmt.Sprintf(", m = %d", b.M)
	}
	if b.Interval != "" {
		text += ", " + b.Interval + " intervals"
	}
	return text
}

// A Target ends each cell once a measure's Monte Carlo standard error is at most
// MCSE, for every estimator. The zero value is no target.
type Target struct {
	Measure   Measure `json:"measure"`
	Parameter string  `json:"parameter,omitempty"` // empty means every one
	MCSE      float64 `json:"mcse"`
}

// A Shard is part Index of Count, from 1. The zero value is the whole.
type Shard struct {
	Index int `json:"index"`
	Count int `json:"count"`
}

func (s Shard) String() string { return fmt.Sprintf("%d/%d", s.Index, s.Count) }

// A Build describes a program and the machine that ran it. Results are equal bit
// for bit only within one Binary and one CPU.
type Build struct {
	Version  string `json:"version"`
	Revision string `json:"revision,omitempty"`
	Binary   string `json:"binary"` // a checksum of the executable
	Go       string `json:"go"`
	Platform string `json:"platform"`
	CPU      string `json:"cpu"`
	Cores    int    `json:"cores"`
}

// In reports whether builds has b's binary on b's CPU.
func (b Build) In(builds []Build) bool {
	return slices.ContainsFunc(builds, func(old Build) bool { return old.Binary == b.Binary && old.CPU == b.CPU })
}

// Label names a cell by its factors and sample size, as in "fee=2, n=300".
func (d Design) Label(cell int) string {
	var parts []string
	for _, name := range d.Factors {
		parts = append(parts, name+"="+d.Cells[cell].Values[name])
	}
	if n := d.Cells[cell].N; n > 0 {
		parts = append(parts, "n="+strconv.Itoa(n))
	}
	return strings.Join(parts, ", ")
}
