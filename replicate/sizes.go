package replicate

import (
	"slices"

	"github.com/pricelab/pricelab/analysis/catalog"
	"github.com/pricelab/pricelab/internal/run/fault"
	"github.com/pricelab/pricelab/replicate/internal/exhibit"
	"github.com/pricelab/pricelab/sim"
)

// maxDesigns limits a stress study, which holds the outcomes of all its designs.
const maxDesigns = 100_000

// checkSizes refuses sizes that no chosen target takes, or that one cannot hold,
// before the targets ahead of it have used any time.
func (r Request) checkSizes(chosen []exhibit.Target) error {
	switch {
	case r.Reps == 0 && len(r.N) == 0:
		return nil
	case r.Reps < 0 || len(r.N) > 0 && slices.Min(r.N) < 1:
		return fault.Invalidf("sample sizes and replications must be positive")
	case r.Reps > sim.MaxReps:
		return fault.Invalidf("%d replications are over the limit of %d", r.Reps, sim.MaxReps)
	case !slices.ContainsFunc(chosen, r.resizes):
		return fault.Invalidf("--n and --reps resize Monte Carlo targets, and none of these is one")
	}
	for _, t := range chosen {
		if t.CountsDesigns && r.Reps > maxDesigns {
			return fault.Invalidf("%s: %d designs are over the limit of %d", t.Name, r.Reps, maxDesigns)
		}
		if t.MonteCarlo && len(r.N) > 0 {
			if err := checkMemory(t.Model, slices.Max(r.N)); err != nil {
				return fault.Invalidf("%s: %w", t.Name, err)
			}
		}
	}
	return nil
}

// resizes reports whether the request's sizes mean anything to t.
func (r Request) resizes(t exhibit.Target) bool {
	return t.MonteCarlo || t.CountsDesigns && len(r.N) == 0
}

// checkMemory tests one sample at the model's defaults. The Monte Carlo itself
// tests its own settings and workers when it starts.
func checkMemory(name string, n int) error {
	for _, model := range catalog.All() {
		info := model.Describe()
		if info.Name != name {
			continue
		}
		defaults, err := sim.Resolve(info.Params, nil)
		if err != nil {
			return err
		}
		return info.CheckMemory(defaults, n, 1)
	}
	return nil
}
