package demand

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/pricelab/pricelab/sim"
)

const (
	maxStarts = 10_000
	// scouted is the tolerance for a start after the first, enough to tell one optimum from another.
	scouted = 1e-5
)

// distinct reports whether two objectives belong to different optima.
func distinct(a, b float64) bool { return math.Abs(a-b) > 100*scouted*max(1, min(a, b)) }

func optimaDiffer(values []float64) bool {
	return len(values) > 1 && distinct(slices.Min(values), slices.Max(values))
}

// wantsStart reports whether to go on after the given number of starts.
//
// Optima multiply with the standard deviations, so unless told otherwise a fit tries two
// further starts for each: from 3 to 11 in all, and twice as many if they disagree. A fit by
// market repeats the search in every area, so it tries 2.
func (f *fit) wantsStart(tried int) bool {
	if f.from != nil {
		return tried == 0
	}
	if f.plan.Starts > 0 {
		return tried < f.plan.Starts
	}
	deviations := 0
	for _, p := range f.parameters {
		if p.deviation {
			deviations++
		}
	}
	usual := 1 + 2*min(max(deviations, 1), 5)
	if f.plan.Pooling == byMarket {
		usual = 2
	}
	return tried < usual || tried < 2*usual && optimaDiffer(f.reached)
}

// firstStep keeps the lowest optimum of the plan's starts. Those after the first are
// scattered around it.
func (f *fit) firstStep(ctx context.Context) error {
	if len(f.parameters) == 0 {
		f.point = f.newPoint()
		copy(f.delta, f.logit)
		f.weigh(f.point)
		return nil
	}
	if f.origin == nil {
		f.origin = f.start()
	}
	rng := sim.Stream(f.plan.Seed, "demand", "starts")
	var fault error
	for tried := 0; f.wantsStart(tried); tried++ {
		theta := slices.Clone(f.origin)
		if f.from != nil {
			copy(theta, f.from)
		}
		if tried > 0 {
			f.scatter(theta, rng)
		}
		found, err := f.tryStart(ctx, theta)
		if ctx.Err() != nil {
			return ctx.Err()
		}
		if err != nil {
			fault = cmp.Or(fault, err)
			continue
		}
		if found.failure == "" {
			f.reached = append(f.reached, found.value)
		}
		if f.point == nil || found.failure == "" && (f.failure != "" || f.improvedBy(found)) {
			f.optimum = found
		}
	}
	if f.point == nil {
		return fault
	}
	return nil
}

func (m *model) scatter(theta []float64, rng *rand.Rand) {
	for k, p := range m.parameters {
		switch shock := rng.NormFloat64() * 0.7; {
		case p.variable == nest:
			theta[k] = 0.9 / (1 + math.Exp(-2*shock))
		case p.variable == one && p.sign != 0:
			theta[k] += shock
		default:
			theta[k] *= math.Exp(shock)
		}
	}
	m.clip(theta)
}

func (f *fit) improvedBy(found optimum) bool {
	return found.value < f.value && distinct(found.value, f.value)
}

// tryStart searches from theta. Once there is an optimum to beat, it searches roughly, and
// finishes only if it has beaten it.
func (f *fit) tryStart(ctx context.Context, theta []float64) (optimum, error) {
	if f.point == nil || f.failure != "" {
		return f.searchFrom(ctx, theta, settled)
	}
	found, err := f.searchFrom(ctx, theta, scouted)
	if err != nil || !f.improvedBy(found) {
		return found, err
	}
	return f.search(ctx, found.point, settled)
}
