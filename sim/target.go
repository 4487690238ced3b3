package sim

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/pricelab/pricelab/internal/input/suggest"
	"github.com/pricelab/pricelab/internal/num/vec"
	"github.com/pricelab/pricelab/internal/render/table"
	"github.com/pricelab/pricelab/internal/run/fault"
	"github.com/pricelab/pricelab/results"
)

// firstLook is where an estimate of the Monte Carlo error begins to be worth acting on.
const firstLook = 100

// nextLook returns the first number of replications, from reps on, at which a cell's
// precision is tested. The looks are the same for every target and every history, and each
// test waits for all the replications before it. So neither workers nor interruptions
// move the stopping point, and a tighter target passes through the looks of a looser one.
func nextLook(reps, limit int) int {
	look := firstLook
	for look < reps {
		look += (look + 39) / 40 * 10 // a quarter more, in tens
	}
	return min(look, limit)
}

func checkTarget(t results.Target) error {
	var names []string
	for _, m := range results.Measures() {
		names = append(names, string(m))
	}
	switch {
	case t == results.Target{}:
		return nil
	case !slices.Contains(names, string(t.Measure)):
		return suggest.Unknown("measure", string(t.Measure), names)
	case !vec.Finite(t.MCSE) || t.MCSE <= 0:
		return fmt.Errorf("the target Monte Carlo error must be above zero, not %v", t.MCSE)
	}
	return nil
}

// extend plans more replications for the cells that miss the target, and reports whether there are any.
func (j *job) extend(ctx context.Context) (bool, error) {
	design := &j.folder.manifest.Design
	if design.Target.MCSE == 0 || j.share.planned(*design) == 0 {
		return false, nil
	}
	run, err := results.Open(j.folder.dir)
	if err != nil {
		return false, err
	}
	summary, err := run.Summary(ctx)
	if err != nil {
		return false, err
	}
	worst, err := worstErrors(summary)
	if err != nil {
		return false, err
	}
	more := false
	for i, c := range design.Cells {
		if worst[i] > design.Target.MCSE && c.Reps < design.Reps {
			design.Cells[i].Reps, more = nextLook(c.Reps+1, design.Reps), true
		}
	}
	for i, c := range design.Cells {
		switch {
		case more || j.share.count(i, c.Reps) == 0:
		case math.IsNaN(worst[i]):
			j.folder.log("warning: the cell %s has no %s in %d replications, so it was stopped there", design.Label(i), design.Target.Measure, c.Reps)
		case worst[i] > design.Target.MCSE:
			j.folder.log("warning: the cell %s reached the limit of %d replications with a Monte Carlo error of %s, above the target: raise --reps to go on",
				design.Label(i), c.Reps, table.Number(worst[i]))
		}
	}
	return more, nil
}

// worstErrors returns each cell's largest Monte Carlo error of the target's measure, or NaN.
func worstErrors(s *results.Summary) ([]float64, error) {
	t := s.Design.Target
	worst := slices.Repeat([]float64{math.NaN()}, len(s.Design.Cells))
	var parameters []string
	for _, g := range s.Groups {
		if !slices.Contains(parameters, g.Parameter) {
			parameters = append(parameters, g.Parameter)
		}
		v := g.Measures[t.Measure]
		if t.Parameter != "" && g.Parameter != t.Parameter || math.IsNaN(v.MCSE) {
			continue
		}
		if t.Measure == results.Coverage || t.Measure == results.BiasEliminatedCoverage || t.Measure == results.Power {
			// A share of 0 or 1 has an estimated error of zero. Two more hits and
			// two more misses keep that from ending the cell.
			n := float64(v.Reps)
			p := (v.Value*n + 2) / (n + 4)
			v.MCSE = max(v.MCSE, math.Sqrt(p*(1-p)/n))
		}
		if math.IsNaN(worst[g.Cell]) || v.MCSE > worst[g.Cell] {
			worst[g.Cell] = v.MCSE
		}
	}
	if t.Parameter != "" && !slices.Contains(parameters, t.Parameter) {
		return nil, fault.Invalidf("the target has an %w", suggest.Unknown("parameter", t.Parameter, parameters))
	}
	return worst, nil
}
