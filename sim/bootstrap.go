package sim

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/pricelab/pricelab/internal/input/suggest"
	"github.com/pricelab/pricelab/internal/num/stats"
	"github.com/pricelab/pricelab/internal/num/vec"
	"github.com/pricelab/pricelab/internal/run/fault"
)

// Bootstrap says how to resample.
type Bootstrap struct {
	Resamples int
	Scheme    Scheme // empty means the estimator's own choice
	// Interval, if empty, is Percentile where that is valid, and Basic for m-out-of-n
	// and for an estimate whose Rate is not one half.
	Interval Interval
	// M is the size of an m-out-of-n resample; zero means n^(2/3), rounded up.
	M int
	// Warp draws one resample a replication, and pools them over the cell into
	// an error and an interval (Giacomini, Politis and White's warp-speed method).
	Warp bool
}

// An Interval is a way to turn resamples into a 95% interval.
type Interval string

// The bootstrap intervals.
const (
	Percentile Interval = "percentile" // the quantiles of the resampled estimates
	Basic      Interval = "basic"      // those quantiles, reflected about the estimate
)

// fewResamples is the least number whose extremes bound a 95% interval.
const fewResamples = 39

func (b Bootstrap) draws() int {
	if b.Warp {
		return 1
	}
	return b.Resamples
}

func (b Bootstrap) check() error {
	schemes := []string{string(Cluster), string(Parametric), string(MOutOfN)}
	intervals := []string{string(Percentile), string(Basic)}
	switch {
	case b.Scheme != "" && !slices.Contains(schemes, string(b.Scheme)):
		return fault.Invalidf("%w", suggest.Unknown("bootstrap scheme", string(b.Scheme), schemes))
	case b.Interval != "" && !slices.Contains(intervals, string(b.Interval)):
		return fault.Invalidf("%w", suggest.Unknown("bootstrap interval", string(b.Interval), intervals))
	case b.Resamples < 0:
		return fault.Invalidf("the number of resamples cannot be negative (%d)", b.Resamples)
	case b.Warp && b.Resamples > 1:
		return fault.Invalidf("the warp-speed bootstrap draws one resample a replication, not %d: ask for one or the other", b.Resamples)
	case !b.Warp && b.Resamples == 1:
		return fault.Invalidf("one resample gives no standard error: ask for more, or for the warp-speed bootstrap")
	case b.M < 0 || b.M == 1:
		return fault.Invalidf("an m-out-of-n resample needs at least 2 clusters, not %d", b.M)
	case b.M > 0 && b.Scheme != "" && b.Scheme != MOutOfN:
		return fault.Invalidf("a resample size applies to the m-out-of-n bootstrap, not the %s one", b.Scheme)
	}
	return cmp.Or(
		checkLimit("resamples", b.Resamples, MaxResamples),
		checkLimit("clusters in a resample", b.M, MaxResampleSize),
	)
}

// resampled is what the bootstrap did for one estimate.
type resampled struct {
	ok, failed int
	interval   Interval
	deviation  float64 // of the last good draw from the estimate
}

// A resampler draws data sets under one scheme.
type resampler struct {
	scheme   Scheme
	fraction float64 // m/n
	draw     func(*rand.Rand) (Data, error)
}

func (b Bootstrap) resampler(data Data, m method, fit *Fit) (resampler, error) {
	scheme := cmp.Or(b.Scheme, m.Scheme, Cluster)
	if scheme == Parametric {
		if fit.Simulate == nil {
			return resampler{}, fmt.Errorf("%s has no parametric bootstrap (try the cluster scheme)", m.Name)
		}
		return resampler{scheme, 1, fit.Simulate}, nil
	}
	clustered, ok := data.(Clustered)
	if !ok {
		return resampler{}, fmt.Errorf("the data of %s cannot be resampled by cluster (try the parametric scheme)", m.Name)
	}
	n := clustered.Clusters()
	if least, ok := data.(interface{ FewestClusters() int }); ok && n < least.FewestClusters() {
		return resampler{}, fmt.Errorf("it needs at least %d independent clusters to resample, and the data has %d",
			least.FewestClusters(), n)
	}
	size := n
	if scheme == MOutOfN {
		size = cmp.Or(b.M, int(math.Ceil(math.Cbrt(float64(n)*float64(n)))))
	}
	if n < 2 || size > n {
		return resampler{}, fmt.Errorf("%d clusters are too few for resamples of %d", n, max(size, 2))
	}
	return resampler{scheme, float64(size) / float64(n), func(rng *rand.Rand) (Data, error) {
		picks := make([]int, size)
		for i := range picks {
			picks[i] = rng.IntN(n)
		}
		return clustered.Resample(picks), nil
	}}, nil
}

// resample adds the bootstrap to r. start is the fit as the estimator returned it.
func (f fitter) resample(ctx context.Context, data Data, m method, start *Fit, r *Result) error {
	count := f.bootstrap.draws()
	if !slices.ContainsFunc(r.Estimates, Estimate.informative) {
		f.resamplesDone.add(count)
		return nil
	}
	s, err := guard(ctx, f.limit, func(context.Context) (resampler, error) { return f.bootstrap.resampler(data, m, start) })
	if err != nil {
		f.resamplesDone.add(count)
		r.Warnings = append(r.Warnings, fmt.Sprintf("no bootstrap: %v; any errors and intervals are the estimator's own", err))
		return ctx.Err()
	}
	r.Draws = make([][]float64, count)
	causes := make([]error, count)
	err = f.pool.Each(ctx, count, func(ctx context.Context, k int) error {
		// Every estimator gets the same resamples, as it gets the same sample.
		key := f.key.numbered("resample", k+1)
		fit, _, err := startAndGuard(ctx, f.limit, m.Estimator, func(ctx context.Context) (Fit, error) {
			data, err := s.draw(key.rand())
			if err != nil {
				return Fit{}, err
			}
			return m.Estimate(ctx, data, Inputs{Params: f.known, Rand: key.with("estimator", m.Name).rand(), Start: start})
		})
		if causes[k] = err; err == nil {
			r.Draws[k], causes[k] = s.row(r.Estimates, normalize(fit))
		}
		f.resamplesDone.add(1)
		return nil
	})
	if err != nil {
		return err
	}
	if causes = slices.DeleteFunc(causes, func(err error) bool { return err == nil }); len(causes) > 0 {
		r.FailedResamples = len(causes)
		r.Warnings = append(r.Warnings, fmt.Sprintf("%d of %d resamples failed (the first: %v)", len(causes), count, causes[0]))
	}
	if !f.bootstrap.Warp && count < fewResamples {
		r.Warnings = append(r.Warnings, fmt.Sprintf("%d resamples are too few for a 95%% interval: use at least %d", count, fewResamples))
	}
	r.resampled = make([]resampled, len(r.Estimates))
	for j := range r.Estimates {
		f.bootstrap.infer(s.scheme, r, j)
	}
	return nil
}

// row lays a resample's fit out in the order of the full sample's estimates.
func (s resampler) row(full []Estimate, fit Fit) ([]float64, error) {
	if !fit.Status.Usable() {
		return nil, fmt.Errorf("%s", cmp.Or(fit.Message, string(fit.Status)))
	}
	row, some := make([]float64, len(full)), false
	for j, e := range full {
		row[j] = math.NaN()
		if d, ok := fit.Find(e.Name); ok && d.Status.Usable() {
			row[j] = d.Value
			if s.fraction < 1 {
				row[j] = e.Value + (d.Value-e.Value)*math.Pow(s.fraction, cmp.Or(e.Rate, 0.5))
			}
			some = some || e.informative() && vec.Finite(row[j])
		}
	}
	if !some {
		return nil, fmt.Errorf("%s", cmp.Or(fit.Message, "no finite estimate"))
	}
	return row, nil
}

// infer gives estimate j of r its bootstrap error and interval.
func (b Bootstrap) infer(scheme Scheme, r *Result, j int) {
	e := &r.Estimates[j]
	regular := e.Rate == 0 || e.Rate == 0.5
	if !e.informative() || scheme == Cluster && !regular {
		return
	}
	var draws []float64
	for _, row := range r.Draws {
		if row != nil && vec.Finite(row[j]) {
			draws = append(draws, row[j])
		}
	}
	did := resampled{ok: len(draws), failed: len(r.Draws) - len(draws), interval: Basic}
	if regular && scheme != MOutOfN {
		did.interval = Percentile
	}
	did.interval = cmp.Or(b.Interval, did.interval)
	if len(draws) > 0 {
		did.deviation = draws[len(draws)-1] - e.Value
	}
	r.resampled[j] = did

	e.SE, e.Lower, e.Upper = math.NaN(), math.NaN(), math.NaN()
	switch {
	case b.Warp:
		return
	case did.ok < 2 || did.failed > did.ok:
		// The survivors of so many failures say little about the whole.
		r.Warnings = append(r.Warnings, fmt.Sprintf("%s has no error or interval: only %d of %d resamples gave a value", e.Name, did.ok, len(r.Draws)))
		return
	case did.failed > r.FailedResamples:
		r.Warnings = append(r.Warnings, fmt.Sprintf("%s: %d of %d resamples gave no value", e.Name, did.failed, len(r.Draws)))
	}
	var spread stats.Moments
	for _, d := range draws {
		spread.Add(d)
	}
	slices.Sort(draws)
	e.SE = spread.SD()
	e.Lower, e.Upper = stats.DrawQuantile(draws, 0.025), stats.DrawQuantile(draws, 0.975)
	if did.interval == Basic {
		e.Lower, e.Upper = 2*e.Value-e.Upper, 2*e.Value-e.Lower
	}
}
