package mixture

import (
	"context"

	"github.com/pricelab/pricelab/dgp/clearinghouse"
	"github.com/pricelab/pricelab/estimators/internal/firststep"
	"github.com/pricelab/pricelab/estimators/internal/pricefit"
)

// MinMarkets is the fewest markets with two listings that can be fitted.
const MinMarkets = pricefit.MinMarkets

// A Sample is the markets with two listings or more, with their extreme prices and clusters.
type Sample = pricefit.Sample

// NewSample selects and checks the markets that the estimators would use.
func NewSample(d *clearinghouse.Data) (*Sample, error) { return pricefit.NewSample(d) }

// A FirstStep is the papers' estimate of G = Pr(A | N) and Γ = Pr(N), in bins of A and N.
type FirstStep = firststep.Estimate

// A Result is the Detail of this package's fits. Its methods are not safe for concurrent use.
type Result struct {
	clearinghouse.Design // the fitted model; its weights on N are given two listings or more
	Estimator            string
	LogLikelihood        float64
	Sample               *Sample
	FirstStep            *FirstStep // nil but for two-step

	fit *pricefit.Result
}

// FirmDistribution estimates the unconditional Pr(N), from MinFirms up, from markets that
// may have one listing. It assumes binomial listing.
func (r *Result) FirmDistribution(markets []clearinghouse.Market) []float64 {
	return r.fit.FirmDistribution(markets)
}

// Information returns the information matrix of the named parameters, fixed or not, by rows.
func (r *Result) Information(names ...string) ([]float64, error) { return r.fit.Information(names...) }

// Profile returns the highest log-likelihood with one parameter held at a value, or −Inf if that is ruled out.
func (r *Result) Profile(ctx context.Context, name string, value float64) (float64, error) {
	return r.fit.Profile(ctx, name, value)
}
