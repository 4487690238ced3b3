package results

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/pricelab/pricelab/internal/input/suggest"
	"github.com/pricelab/pricelab/internal/num/stats"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// A Summary holds the performance measures of a design.
type Summary struct {
	Design Design
	// Partial, unless empty, says how the results fall short of the design.
	Partial string
	// Groups are in order of cell, estimator and parameter.
	Groups []Group

	fits  fitTally
	timed bool // the groups have the measure Seconds
}

// A Group is the record of one estimator for one parameter in one cell.
// Failed and fixed estimates are counted, but enter no measure.
type Group struct {
	Cell                 int // a place in Design.Cells
	Estimator, Parameter string
	// Truth is the mean true value, or NaN if there is none.
	Truth       float64
	TruthVaries bool
	// Mean and Median are those of the estimates. Median is NaN if the truth varies.
	Mean, Median float64
	// Reps counts all replications, and Failed those whose status is not usable.
	Reps, Failed int
	Statuses     map[Status]int
	// Causes holds the first message under each status.
	Causes map[Status]string
	// Warned counts the fits that came with a warning, and Warning is the first.
	Warned  int
	Warning string
	// Unbounded counts the usable estimates whose interval has an infinite end.
	Unbounded int

	ResamplesOK, ResamplesFailed int
	// Measures has every measure. One that the rows cannot give is NaN.
	Measures map[Measure]Value
}

// Find returns one group.
func (s *Summary) Find(cell int, estimator, parameter string) (Group, bool) {
	from, _ := slices.BinarySearchFunc(s.Groups, cell, func(g Group, cell int) int { return g.Cell - cell })
	for _, g := range s.Groups[from:] {
		if g.Cell != cell {
			break
		}
		if g.Estimator == estimator && g.Parameter == parameter {
			return g, true
		}
	}
	return Group{}, false
}

// Summarize computes the measures of any rows. Of the design it reads the
// estimators, the reference and the cells. It calls rows a few times, and needs the
// same rows each time, with those of one replication of one cell next to each other.
// Each measure uses the rows that it can: a missing SE does not cost the estimate.
func Summarize(ctx context.Context, d Design, rows func(context.Context, func(Row) error) error) (*Summary, error) {
	if d.Reference != "" && !slices.Contains(d.Estimators, d.Reference) {
		return nil, suggest.Unknown("reference estimator", d.Reference, d.Estimators)
	}
	s := &summarizer{design: d, tallies: map[groupKey]*tally{}, rank: map[string]int{}}
	if err := rows(ctx, s.first); err != nil {
		return nil, err
	}
	s.pair()
	intervals := false
	for _, t := range s.all {
		t.medianError.Want(0.5-t.medianBand(), 0.5, 0.5+t.medianBand())
		t.medianEstimate.Want(0.5)
		intervals = intervals || t.rejects.n > 0
	}
	for again := s.pool.Again(); again || intervals; again, intervals = s.pool.Again(), false {
		err := rows(ctx, func(r Row) error {
			if t := s.find(&r); t != nil && r.prepare() {
				t.addToMedian(&r)
				if intervals {
					t.addCentred(&r)
				}
			}
			return nil
		})
		if err != nil {
			return nil, err
		}
	}
	return &Summary{Design: d, Groups: s.groups(), fits: s.fits}, nil
}

// prepare completes r, and reports whether its estimate enters the measures.
func (r *Row) prepare() bool {
	if r.Status == "" {
		r.Status = OK
	}
	if !vec.Finite(r.Estimate) && r.Status.Usable() && r.Status != NotIdentified {
		r.Status = NotFinite
	}
	if math.IsNaN(r.Lower) && math.IsNaN(r.Upper) && vec.Finite(r.SE) {
		r.Lower, r.Upper = r.Estimate-Z95*r.SE, r.Estimate+Z95*r.SE
	}
	return r.Status.Usable() && r.Status != Fixed && vec.Finite(r.Estimate)
}

type groupKey struct {
	cell                 int
	estimator, parameter string
}

type tally struct {
	accumulator
	group     Group
	allTruths stats.Moments // failed replications included
	// latest is the error, or else the estimate, in the replication numbered batch.
	latest float64
	batch  int
	// next is the tally of the row that followed this one's last time. Rows repeat
	// in a cycle, so it nearly always saves a look-up.
	next *tally
}

type summarizer struct {
	design  Design
	fits    fitTally
	pool    stats.Pool
	tallies map[groupKey]*tally
	all     []*tally
	last    *tally
	rank    map[string]int // parameters, in the order that successful fits report them

	cell, replication, batch int
	pending                  []*tally // those with an estimate in the current replication
}

func (s *summarizer) find(r *Row) *tally {
	key := groupKey{r.Cell, r.Estimator, r.Parameter}
	var t *tally
	if s.last != nil {
		t = s.last.next
	}
	if t == nil || key != (groupKey{t.group.Cell, t.group.Estimator, t.group.Parameter}) {
		if t = s.tallies[key]; s.last != nil {
			s.last.next = t
		}
	}
	s.last = t
	return t
}

func (s *summarizer) first(r Row) error {
	t := s.find(&r)
	if t == nil {
		if r.Cell < 0 || r.Cell >= len(s.design.Cells) || !slices.Contains(s.design.Estimators, r.Estimator) {
			return fmt.Errorf("the design has no cell %d with estimator %q", r.Cell, r.Estimator)
		}
		t = &tally{group: Group{Cell: r.Cell, Estimator: r.Estimator, Parameter: r.Parameter, Statuses: map[Status]int{}, Causes: map[Status]string{}}}
		t.medianError, t.medianEstimate = s.pool.New(), s.pool.New()
		s.tallies[groupKey{r.Cell, r.Estimator, r.Parameter}], s.all = t, append(s.all, t)
	}
	if s.batch == 0 || r.Cell != s.cell || r.Replication != s.replication {
		s.pair()
		s.cell, s.replication = r.Cell, r.Replication
		s.batch++
	}
	usable := r.prepare()
	s.fits.add(&r)
	if _, ranked := s.rank[r.Parameter]; !ranked && r.Status.Usable() {
		s.rank[r.Parameter] = len(s.rank)
	}
	t.group.count(&r)
	t.latest = r.Estimate
	if vec.Finite(r.Truth) {
		t.allTruths.Add(r.Truth)
		t.latest -= r.Truth
	}
	if usable {
		if math.IsInf(r.Upper-r.Lower, 1) {
			t.group.Unbounded++
		}
		t.add(&r)
		t.addToMedian(&r)
		if t.batch = s.batch; r.Estimator != s.design.Reference {
			s.pending = append(s.pending, t)
		}
	}
	return nil
}

func (s *summarizer) reference(t *tally) *tally {
	return s.tallies[groupKey{t.group.Cell, s.design.Reference, t.group.Parameter}]
}

// pair matches the replication just ended with the reference estimator's.
func (s *summarizer) pair() {
	for _, t := range s.pending {
		if ref := s.reference(t); ref != nil && ref.batch == t.batch {
			t.withReference.Add(t.latest, ref.latest)
		}
	}
	s.pending = s.pending[:0]
}

func (g *Group) count(r *Row) {
	g.Reps++
	g.Statuses[r.Status]++
	if !r.Status.Usable() {
		g.Failed++
	}
	if r.Message != "" && g.Causes[r.Status] == "" {
		g.Causes[r.Status] = r.Message
	}
	if r.Warning != "" {
		g.Warned++
		g.Warning = cmp.Or(g.Warning, r.Warning)
	}
	g.ResamplesOK += r.ResamplesOK
	g.ResamplesFailed += r.ResamplesFailed
}

func (s *summarizer) groups() []Group {
	var groups []Group
	named := map[groupKey]bool{}
	for _, t := range s.all {
		g := t.group
		// A failure that names no parameter counts against each.
		if blanket := s.tallies[groupKey{g.Cell, g.Estimator, ""}]; blanket != nil && blanket != t && blanket.group.Failed == blanket.group.Reps {
			named[groupKey{g.Cell, g.Estimator, ""}] = true
			g.Reps, g.Failed = g.Reps+blanket.group.Reps, g.Failed+blanket.group.Failed
			for status, n := range blanket.group.Statuses {
				g.Statuses[status] += n
				g.Causes[status] = cmp.Or(g.Causes[status], blanket.group.Causes[status])
			}
		}
		g.Truth, g.TruthVaries = t.allTruths.Mean(), t.allTruths.Variance() > 0
		g.Mean, g.Median = t.estimates.Mean(), math.NaN()
		if t.errors.N == 0 {
			g.Median = t.medianEstimate.DrawQuantile(0.5)
		} else if !g.TruthVaries {
			g.Median = g.Truth + t.medianError.DrawQuantile(0.5)
		}
		var reference *accumulator
		if ref := s.reference(t); ref != nil {
			reference = &ref.accumulator
		}
		g.Measures = t.measures(reference)
		if _, ranked := s.rank[g.Parameter]; !ranked {
			s.rank[g.Parameter] = len(s.rank)
		}
		groups = append(groups, g)
	}
	groups = slices.DeleteFunc(groups, func(g Group) bool { return named[groupKey{g.Cell, g.Estimator, g.Parameter}] })
	place := func(g Group) int { return slices.Index(s.design.Estimators, g.Estimator) }
	slices.SortFunc(groups, func(a, b Group) int {
		return cmp.Or(a.Cell-b.Cell, place(a)-place(b), s.rank[a.Parameter]-s.rank[b.Parameter])
	})
	return groups
}
