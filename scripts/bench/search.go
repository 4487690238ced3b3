package main

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/pricelab/pricelab/dgp/search"
	"github.com/pricelab/pricelab/dgp/searchlist"
	"github.com/pricelab/pricelab/estimators/listml"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

// searchContests time the simulator in the lens market, which has three stores, and with other numbers of them,
// and then the list model's fit.
func searchContests(numpy, lists peer) []contest {
	numpy.script, lists.script = "search_timing.py", "search_list_timing.py"
	contests := []contest{{"peer/search", "simulated search effort, 3 stores", numpy, 15, searchEfforts(3)}}
	for _, stores := range []int{2, 5, 10, 40} {
		contests = append(contests, contest{
			fmt.Sprint("peer/search/", stores), fmt.Sprintf("the same, %d stores", stores), numpy, 15,
			searchEfforts(stores),
		})
	}
	return append(contests, contest{"peer/list", "search-list mle fit", lists, 10, listFit})
}

// lensMarket has so many stores, which take the three lens sellers' parameters in turn.
func lensMarket(stores int) (search.Preferences, search.Market, error) {
	const twinTaste = -3 // for another store like that of the first purchase
	lens, original, err := search.Preset("lenses")
	if err != nil {
		return lens, original, err
	}
	p, m := lens, original
	p.Quality, p.Kappa, p.Taste, m.Stores, m.Prices, m.InitialShares = nil, nil, nil, nil, nil, nil
	for f := range stores {
		tastes := make([]float64, stores)
		for g := range tastes {
			tastes[g] = cmp.Or(lens.Taste[f%3][g%3], twinTaste)
		}
		p.Quality, p.Kappa = append(p.Quality, lens.Quality[f%3]), append(p.Kappa, lens.Kappa[f%3])
		p.Taste, m.Stores = append(p.Taste, tastes), append(m.Stores, strconv.Itoa(f+1))
		m.Prices = append(m.Prices, original.Prices[f%3])
		m.InitialShares = append(m.InitialShares, original.InitialShares[f%3])
	}
	return p, m, nil
}

// searchEfforts simulates 20,000 buyers, with shocks drawn beforehand.
// The two sides draw different shocks, so their patterns are compared on 100,000
// buyers each, where 1.5% is about four standard errors of the least precise gap.
func searchEfforts(stores int) func(context.Context, *bench) (*trial, error) {
	return func(_ context.Context, b *bench) (*trial, error) {
		preferences, market, err := lensMarket(stores)
		if err != nil {
			return nil, err
		}
		rng := sim.Stream(seed, "bench", "search")
		large := search.NewSimulation(market.Draw(100_000, rng), 1, rng)
		large.Run(preferences)
		p := large.Patterns()
		atThird := append(p.BuysAt, 0)[2] // the peer reports it even of two stores
		values := answers{"patterns": {p.OneStore, p.Visits, p.Buys, p.BuysAt[0], atThird, p.PaysMore, p.Overpayment}}
		panel := market.Draw(20_000, rng)
		timed := search.NewSimulation(panel, 1, rng)
		path, err := b.request(map[string]any{"Preferences": preferences, "Market": market})
		return &trial{
			ours: func() (outcome, error) {
				seconds, err := onOneCore(func() error { timed.Run(preferences); return nil })
				return outcome{seconds / float64(panel.Efforts()), values}, err
			},
			args:    []string{path},
			compare: within(tolerance{name: "patterns", limit: 0.015, floor: 0.5}),
		}, err
	}
}

// listFit fits logs of 2,000 lists of 30, with price and three characteristics. Prices are centred and scaled,
// since the peer starts from zero.
func listFit(ctx context.Context, b *bench) (*trial, error) {
	truth := searchlist.Preferences{
		Alpha: 0.5, Beta: []float64{0.3, 0.2, 0.1}, Constants: []float64{-2.5}, Kappa: 0.3, KappaPosition: 0.06,
	}
	market := searchlist.Market{
		Characteristics: []string{"a", "b", "c"}, Shortest: 30, Longest: 30, Catalogue: 30, Price: 1, PriceSD: 1,
	}
	rng := sim.Stream(seed, "bench", "search-list")
	var samples []*searchlist.Data
	var lists [][]searchlist.List
	for range 5 {
		shown, _ := market.Draw(truth, 2000, rng)
		for _, l := range shown.Lists {
			for row, price := range l.Prices {
				l.Prices[row] = math.Log(price)
			}
		}
		sample := truth.Simulate(shown, rng)
		samples, lists = append(samples, sample), append(lists, sample.Lists)
	}
	path, err := b.request(lists)
	ours := func() (outcome, error) {
		var estimates []float64
		seconds, err := onOneCore(func() error {
			estimates = nil
			for _, sample := range samples {
				fit, err := listml.MLE{}.Estimate(ctx, sample, sim.Inputs{})
				if err != nil {
					return err
				}
				p := fit.Detail.(*listml.Result).Preferences
				estimates = slices.Concat(estimates, []float64{-p.Alpha}, p.Beta, p.Constants,
					[]float64{p.Kappa, p.KappaPosition})
			}
			return nil
		})
		return outcome{seconds / float64(len(samples)), answers{"estimates": estimates}}, err
	}
	// The peer stops up to a hundredth of a standard error short.
	return &trial{ours: ours, args: []string{path},
		compare: within(tolerance{name: "estimates", limit: 2e-3, floor: 1})}, err
}

// againstRelease times whole runs of the lens preset, by this source and by the released binary
// that BENCH_RELEASE names.
func (b *bench) againstRelease(ctx context.Context) results.Table {
	const limit = 1.5
	t := results.Table{
		Title:   "CPU time of a search replication, against the release",
		Columns: []string{"row", "pricelab", "release", "ratio", "at most", "verdict"},
	}
	programs := []string{filepath.Join(b.scratch, "pricelab"), os.Getenv("BENCH_RELEASE")}
	for _, c := range []struct{ n, reps int }{{494, 40}, {5000, 5}} {
		name := fmt.Sprint("release/sml/", c.n)
		if !b.begin(ctx, name) {
			continue
		}
		if programs[1] == "" {
			t.Add(name, nil, nil, nil, limit, "not compared")
			t.Notes = []string{"The release is missing; set BENCH_RELEASE to a binary built at commit 96cc7ef."}
			continue
		}
		seconds, err := b.timeRuns(ctx, programs, c.n, c.reps)
		if err != nil {
			b.fail(name, err)
			continue
		}
		ratio := seconds[0] / seconds[1]
		t.Add(name, duration(seconds[0]), duration(seconds[1]), results.Rounded{Value: ratio, Decimals: 2}, limit,
			verdict(limit, ratio))
	}
	return t
}

// timeRuns builds the first program, and returns each one's best CPU seconds for a replication.
func (b *bench) timeRuns(ctx context.Context, programs []string, n, reps int) ([]float64, error) {
	build := exec.CommandContext(ctx, "go", "build", "-o", programs[0], "./cmd/pricelab")
	build.Dir = b.root
	if _, err := output(build); err != nil {
		return nil, err
	}
	best := slices.Repeat([]float64{math.Inf(1)}, len(programs))
	for range b.rounds {
		for k, program := range programs {
			out, err := os.MkdirTemp(b.scratch, "run") // a run in a used folder would only resume
			if err != nil {
				return nil, err
			}
			cmd := exec.CommandContext(ctx, program, "run", "search", "--estimators", "sml", "--workers", "1",
				"--n", strconv.Itoa(n), "--reps", strconv.Itoa(reps), "--out", out)
			if _, err := output(cmd); err != nil {
				return nil, fmt.Errorf("%s: %w", program, err)
			}
			best[k] = min(best[k], (cmd.ProcessState.UserTime()+cmd.ProcessState.SystemTime()).Seconds()/float64(reps))
		}
	}
	return best, nil
}
