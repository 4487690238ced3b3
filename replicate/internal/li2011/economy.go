package li2011

import (
	"context"
	"fmt"
	"math"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/pricelab/pricelab/dgp/chain"
	"github.com/pricelab/pricelab/estimators/demand"
	"github.com/pricelab/pricelab/replicate/internal/exhibit"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

const liPaper = "Li (2011)"

// liMonths is January 2007 to December 2009. Chain B leaves after the 24th.
const liMonths = 36

const liTasteSpread = "0.15"

// liTarget describes a target of the chain model.
func liTarget(name, title, stub string, compute func(ctx context.Context, e *exhibit.Env) (exhibit.Outcome, error)) exhibit.Target {
	return exhibit.Target{Name: "li2011-" + name, Model: "chain", Paper: liPaper, Title: title, Stub: stub, Compute: compute}
}

// liSettings reads name=value pairs, parted by spaces.
func liSettings(text string) map[string]string {
	set := map[string]string{}
	for pair := range strings.FieldsSeq(text) {
		name, value, _ := strings.Cut(pair, "=")
		set[name] = value
	}
	return set
}

func liParams(text string) (sim.Params, error) {
	return sim.Resolve(slices.Concat(chain.Model{}.Describe().Params, demand.All()[0].Describe().Options), liSettings(text))
}

// liDesign is the economy that stands in for the paper's data. Tastes differ between
// areas, since that is what the paper's separate estimation is for.
func liDesign(e *exhibit.Env) string {
	return exhibit.Sized(e, "areas=48 models=24 agents=128", "areas=1599 models=30 agents=2000") + " brands=7 policy_months=0 taste_spread=" + liTasteSpread
}

// oneStart saves a quick replication the search for other optima.
func oneStart(e *exhibit.Env) string { return exhibit.Sized(e, " starts=1", "") }

// A standIn is the simulated economy that takes the place of the paper's data.
type standIn struct {
	*chain.World
	// note says how sums over agents were shortened, or is empty if they were not.
	note string
}

func liWorld(ctx context.Context, e *exhibit.Env) (standIn, error) {
	return exhibit.Once(ctx, e, liMemo+"world", func(ctx context.Context) (standIn, error) {
		if e.Full {
			limitHeap(e)
			e.Logf("Simulating Li's economy at full size, which takes some CPU minutes")
		}
		return simulateStandIn(ctx, e, liDesign(e), e.Full)
	})
}

// liMemo starts the names of the memos that hold the stand-in economy, and what is computed from it.
const liMemo = "chain/"

// limitHeap keeps the full economy under 2 GB, unless the user has set a limit. Over 1 GB of it
// is in use at a time, and Go would otherwise collect garbage only once that had doubled.
func limitHeap(e *exhibit.Env) {
	const unset, limit = math.MaxInt64, 1700 << 20
	if debug.SetMemoryLimit(-1) != unset {
		return
	}
	debug.SetMemoryLimit(limit)
	e.OnForget(liMemo+"heap", func() {
		debug.FreeOSMemory()
		debug.SetMemoryLimit(unset)
	})
}

func simulateStandIn(ctx context.Context, e *exhibit.Env, design string, onGrids bool) (standIn, error) {
	p, err := liParams(design)
	if err != nil {
		return standIn{}, err
	}
	w, err := chain.Simulate(ctx, p, liMonths, e.Workers, sim.Stream(e.Seed, "simulate"))
	if err != nil {
		return standIn{}, err
	}
	slim(w.Data)
	if !onGrids {
		return standIn{World: w}, nil
	}
	w, miss, err := condensed(ctx, w, p.Float("sigma_megapixels"))
	note := fmt.Sprintf("Prices, shares and the survey were simulated on every agent. Later sums over an area's agents "+
		"use a Gauss rule of those same agents, which gives every simulated share to within %.1g of itself.", miss)
	return standIn{w, note}, err
}

// slim frees what no fit reads, and what the data hold twice.
func slim(d *chain.Data) {
	d.Columns = slices.DeleteFunc(d.Columns, func(c chain.Column) bool { return c.Name == "products" })
	d.Labels = slices.DeleteFunc(d.Labels, func(l chain.Label) bool { return l.Name == "area" || l.Name == "chain" })
	d.Labels = append(d.Labels, chain.Label{Name: "chain", Values: d.Firm})
}

// liOutcome starts the outcome of a target that rests on the stand-in economy.
func liOutcome(ctx context.Context, e *exhibit.Env, text string) exhibit.Outcome {
	source := fmt.Sprintf("The paper's store data are private. Ours are simulated (%d months; %s), so agreement with "+
		"the paper is neither expected nor claimed.", liMonths, liDesign(e))
	// The target meets any error when it asks for the economy.
	if w, err := liWorld(ctx, e); err == nil && w.note != "" {
		source += " " + w.note
	}
	return exhibit.Outcome{Simulated: true, Text: []string{text, source}}
}

// A liFit is one estimator's result on the stand-in economy.
type liFit struct {
	sim.Fit
	// Economy has the fitted demand, and for liColumns the costs that it implies.
	chain.Economy
}

// liFitted fits the stand-in economy, and passes what went wrong on to o.
func liFitted(ctx context.Context, e *exhibit.Env, o *exhibit.Outcome, name string) (*liFit, error) {
	fit, err := exhibit.Once(ctx, e, liMemo+"fit-"+name, func(ctx context.Context) (*liFit, error) {
		return liEstimate(ctx, e, name)
	})
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	if fit.Status != results.OK {
		o.Warnings = append(o.Warnings, fmt.Sprintf("%s: %s: %s", name, fit.Status, fit.Message))
	}
	for _, warning := range fit.Warnings {
		o.Warnings = append(o.Warnings, name+": "+warning)
	}
	return fit, nil
}

func liEstimate(ctx context.Context, e *exhibit.Env, name string) (*liFit, error) {
	w, err := liWorld(ctx, e)
	if err != nil {
		return nil, err
	}
	if e.Full {
		e.Logf("Fitting %s to %d rows", name, w.Data.Rows())
	}
	estimator, err := demand.Named(name)
	if err != nil {
		return nil, err
	}
	p, err := liParams(liDesign(e) + oneStart(e))
	if err != nil {
		return nil, err
	}
	known, err := p.ForEstimators(chain.Model{}.Describe().Params, nil)
	if err != nil {
		return nil, err
	}
	fits, err := sim.FitAll(ctx, w.Data, nil, []sim.Estimator{estimator}, known, sim.FitOptions{Seed: e.Seed, Workers: e.Workers})
	if err != nil {
		return nil, err
	}
	result, ok := fits[0].Detail.(*demand.Result)
	if !ok || !fits[0].Status.Usable() {
		return nil, fmt.Errorf("%s: %s", fits[0].Status, fits[0].Message)
	}
	fit := &liFit{fits[0].Fit, chain.Economy{Data: bare(result.Data), Demand: result.Demand(), Workers: e.Workers}}
	fit.Detail = nil // it holds values for every row, which no table needs
	if slices.ContainsFunc(liColumns, func(c liColumn) bool { return c.estimator == name }) {
		// Cost is uniform across markets, as in the paper's section 3.4.
		fit.Cost, err = chain.Costs(ctx, fit.Data, fit.Demand, chain.CostOptions{Uniform: true, Workers: e.Workers})
	}
	return fit, err
}

// bare returns a view of d with only what the supply side reads.
func bare(d *chain.Data) *chain.Data {
	view := *d
	view.Columns, view.Labels = nil, nil
	return &view
}

type liColumn struct{ name, estimator string }

// liColumns are the columns of Tables 6 and 8, with the estimator behind each.
var liColumns = []liColumn{
	{"Separate 2SLS", "2sls-by-market"}, {"Separate RC & micro", "by-market"},
	{"Pooled 2SLS", "2sls"}, {"Pooled RC & micro", "rc-micro"},
}

// chainsIn names the chains of a market, as in "ABD".
func chainsIn(d *chain.Data, m chain.Market) string {
	return strings.Join(slices.Compact(slices.Sorted(slices.Values(d.Firm[m.Start:m.End]))), "")
}

// isContested reports whether A and B both have a store in a market.
func isContested(d *chain.Data, m chain.Market) bool { return strings.HasPrefix(chainsIn(d, m), "AB") }

// inMonths returns the economy of months first to last.
func inMonths(e chain.Economy, first, last int) chain.Economy {
	markets := e.Data.Markets
	e.Data, e.Tolerance = bare(e.Data), 1e-9
	return e.Select(func(m, _ int) bool { return markets[m].Period >= first && markets[m].Period <= last })
}
