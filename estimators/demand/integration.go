package demand

import (
	"context"
	"errors"
	"slices"
	"strconv"

	"github.com/pricelab/pricelab/dgp/chain"
	"github.com/pricelab/pricelab/internal/num/quasi"
	"github.com/pricelab/pricelab/internal/num/vec"
	"github.com/pricelab/pricelab/sim"
)

// redrawings is the number of other sets of agents by which the error of integration is measured.
const redrawings = 5

// A redrawing is a fit's demand system under another set of generated agents.
//
// Generated agents only approximate the population. For most estimates that error is lost
// beside the sample's, but a chain's gain from national pricing turns on small differences
// between areas, and there it can be the larger.
type redrawing struct {
	// system has the fit's coefficients, and mean utilities that give the shares.
	*system
	pops []*population
	// moved is the change in the weighted moments.
	moved []float64
}

// shift is how far the estimate with the given influence would move, to first order, if
// the fit were repeated with these agents.
func (r redrawing) shift(influence []float64) float64 { return -vec.Dot(influence, r.moved) }

func (r redrawing) demand() chain.Demand {
	return func(t int) chain.Consumers { return r.consumersOf(t, r.pops[t]) }
}

// redraw returns nothing unless the fit is pooled, and on generated agents.
func (f *fit) redraw(ctx context.Context) ([]redrawing, error) {
	if f.generated == nil || f.failure != "" || f.plan.resample != nil || f.plan.Pooling == byMarket {
		return nil, nil
	}
	p := *f.plan
	p.Draws = 0
	var all []redrawing
	for k := range redrawings {
		m, err := newModel(f.withOtherAgents(k), &p)
		if err != nil {
			return nil, err
		}
		r, err := f.under(ctx, m)
		if err != nil {
			return nil, err
		}
		all = append(all, r)
	}
	return all, nil
}

// withOtherAgents returns the data with the k-th other set of agents in place of the generated.
// Where those replaced fewer agents of the data's own, the population is taken to be known
// no better than that many would show it: each list is replaced by its own draws, as few.
func (f *fit) withOtherAgents(k int) *chain.Data {
	type source struct {
		listed *chain.Agents
		income chain.Lognormal
	}
	view := *f.data
	view.Markets = slices.Clone(view.Markets)
	rng := sim.Stream(f.plan.Seed, "demand", "integration", strconv.Itoa(k))
	draws, built := map[*chain.Agents][][]float64{}, map[source]*chain.Agents{}
	for t, market := range view.Markets {
		if f.agents[t] != f.generated {
			continue
		}
		n := len(f.generated.Weights)
		if market.Agents != nil {
			// A handful of listed agents are types or quadrature nodes, and no sample.
			n = min(n, max(len(market.Agents.Weights), 64))
		}
		if draws[market.Agents] == nil {
			draws[market.Agents] = quasi.Normal(n, 1+len(f.generated.Nodes), rng)
		}
		from, normals := source{market.Agents, market.Income}, draws[market.Agents]
		if built[from] == nil {
			built[from] = &chain.Agents{
				Weights: repeat(1/float64(n), n), Nodes: normals[1:], Income: incomesAt(market.Income, normals[0]),
			}
		}
		view.Markets[t].Agents = built[from]
	}
	return &view
}

// under evaluates the fit's moments at its own coefficients, with m's agents.
func (f *fit) under(ctx context.Context, m *model) (redrawing, error) {
	g, err := newGMM(m)
	if err != nil {
		return redrawing{}, err
	}
	if err := g.addParts(); err != nil {
		return redrawing{}, err
	}
	if g.micro.count() != f.micro.count() {
		return redrawing{}, errEmptiedGroup
	}
	g.design, g.weighting = f.design, f.weighting
	at := g.newPoint()
	g.aim(at, f.point, f.theta)
	if err := g.linearise(ctx, at, true); err != nil {
		return redrawing{}, err
	}
	r := redrawing{system: f.system(), pops: g.pops, moved: make([]float64, len(f.residual))}
	r.model, r.delta = m, at.meanUtilities()

	// The instruments' moments are taken at the fit's beta, which a point's residual is not.
	l := f.design.moments
	vec.Sub(r.moved, at.residual, f.residual)
	own, moments := make([]float64, l), make([]float64, l)
	f.rawMoments(own, f.point)
	g.rawMoments(moments, at)
	vec.Sub(moments, moments, own)
	vec.MatVec(r.moved[:l], f.weighting.root, moments)
	return r, nil
}

var errEmptiedGroup = errors.New("some group of the micro moments has too few agents")
