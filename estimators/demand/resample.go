package demand

import (
	"context"
	"math/rand/v2"
	"slices"

	"github.com/pricelab/pricelab/dgp/chain"
	"github.com/pricelab/pricelab/internal/num/vec"
	"github.com/pricelab/pricelab/sim"
)

// Clusters implements sim.Clustered. It is the data's count, under the spec's cluster
// unless the data names its own.
func (p *Problem) Clusters() int { return p.clustered().Clusters() }

// FewestClusters is the data's.
func (p *Problem) FewestClusters() int { return p.Data.FewestClusters() }

// Resample implements sim.Clustered.
func (p *Problem) Resample(clusters []int) sim.Data {
	return &Problem{p.clustered().Resample(clusters).(*chain.Data), p.Spec}
}

func (p *Problem) clustered() *chain.Data {
	view := *p.Data
	isLater := func(m chain.Market) bool { return m.Period != view.Markets[0].Period }
	switch {
	case view.Cluster != nil:
	case p.Spec.Cluster != "":
		view.Cluster, _ = groupsOf(p.Data, p.Spec.Cluster) // the fit reports an unknown label
	case p.Spec.Supply != nil && !slices.ContainsFunc(view.Markets, isLater):
		// A single period is resampled by market, and a tied price's condition needs all of its markets.
		view.Cluster = tieClusters(p.Data)
	}
	return &view
}

// A resample is what the fit of a bootstrap resample needs beside the data.
type resample struct {
	// theta is the full sample's, or nil if that was fitted by market.
	theta []float64
	rng   *rand.Rand
	// shocks redraws the micro moments' sampling errors, once for all areas.
	shocks []float64
}

func newResample(in sim.Inputs) *resample {
	r := &resample{rng: in.Rand}
	if full, ok := in.Start.Detail.(*Result); ok {
		r.theta = full.theta
	}
	return r
}

// redrawMicro gives the micro moments a new sampling error, which resampling markets does
// not. They describe the original markets, so unless each area scales them to its own they
// are first moved to what the full sample's estimate predicts for the resampled ones.
func (r *resample) redrawMicro(ctx context.Context, g *gmm) error {
	u := g.micro
	if u.count() == 0 {
		return nil
	}
	if len(r.theta) == len(g.parameters) {
		at := g.newPoint()
		g.aim(at, nil, r.theta)
		if err := g.linearise(ctx, at, true); err != nil {
			return err
		}
		copy(u.targets, at.micro)
	}
	for len(r.shocks) < u.sources {
		r.shocks = append(r.shocks, r.rng.NormFloat64())
	}
	for m := range u.targets {
		u.targets[m] += vec.Dot(rowOf(u.loading, m, u.sources), r.shocks[:u.sources])
	}
	return nil
}
