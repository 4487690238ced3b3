package indirect

import (
	"context"
	"fmt"
	"math"
	"strconv"

	"github.com/pricelab/pricelab/estimators/internal/searchfit"
	"github.com/pricelab/pricelab/internal/num/linalg"
	"github.com/pricelab/pricelab/internal/num/minimize"
	"github.com/pricelab/pricelab/internal/num/vec"
	"github.com/pricelab/pricelab/sim"
)

const (
	// A step's size is its mean square in standard errors. The statistics are linear enough over a short one.
	// A long one calls for a trust region.
	shortStep, longStep = 0.5, 10
	// shortMove, in utils, is as far as they are linear in any one parameter. After patientRounds the fit
	// ends without waiting for it, and a parameter that still makes a longMove is flagged.
	shortMove, longMove = 0.4, 0.6
	patientRounds       = 4
	mostRounds          = 10

	// Batches of histories are added, up to mostBatches, until smallNoise of any parameter's information is
	// simulation error. Above mostNoise it is flagged.
	smallNoise, mostNoise = 0.15, 0.5
	mostBatches           = 8
)

// A solution is a minimum of the distance, with the simulation that it rests on.
type solution struct {
	minimize.Result
	at      value // the mean over the batches
	batches int
	// inverse is that of B′ΩB, and noise each free parameter's share of information that is simulation error.
	// With one batch they are not known.
	inverse searchfit.Inverse
	noise   []float64
}

// minimum simulates at one anchor after another, until a short linear step from the anchor reaches the minimum.
// It ends with that step, on so many batches of histories, or on as many as are needed if batches is zero.
func (d *distance) minimum(ctx context.Context, x []float64, batches int) (solution, error) {
	for round := 1; ; round++ {
		s := solution{at: d.at(d.anchorFor(x)), batches: 1}
		next, err := d.linearStep(ctx, x, s.at)
		if err != nil {
			return s, err
		}
		patient := round < patientRounds
		// One batch can be too noisy ever to give a short step, so in the end the others are asked.
		looksShort := next.size <= 2*shortStep && next.longest <= shortMove
		mayEnd := round > 1 && next.size <= longStep && (looksShort || !patient)
		if mayEnd && batches != 1 {
			if s, err = d.addBatches(ctx, s.at, next.AtBound, batches); err != nil {
				return s, err
			}
			if next, err = d.linearStep(ctx, x, s.at); err != nil {
				return s, err
			}
		}
		if d.trace != nil {
			_, _ = fmt.Fprintf(d.trace,
				"anchor %d  batches %d  objective %.6g  step %.2f standard errors, %.2f utils at most\n",
				round, s.batches, next.F, math.Sqrt(next.size), next.longest)
		}
		s.Result = next.Result
		switch {
		case !next.Converged(), mayEnd && next.size <= shortStep, !patient && next.size <= 2*shortStep:
			return s, nil
		case round == mostRounds:
			s.Status = minimize.IterationLimit
			return s, nil
		case next.size > longStep:
			if x, err = d.approach(ctx, x); err != nil {
				return s, err
			}
		case patient:
			x = next.X
		default: // half steps end a swing between two anchors
			vec.Add(next.X, next.X, x)
			vec.Scale(next.X, 0.5, next.X)
			x = next.X
		}
	}
}

// addBatches simulates further, independent batches of histories at the anchor of the first.
func (d *distance) addBatches(ctx context.Context, first value, atBound []bool, wanted int) (solution, error) {
	batches := []value{first}
	for {
		rng := sim.Stream(d.seed, "batch", strconv.Itoa(len(batches)))
		batches = append(batches, newBinding(d.space, d.statistics, d.copies, rng).at(first.anchor))
		s := solution{at: meanValue(batches), batches: len(batches)}
		var err error
		if s.inverse, err = d.space.Invert(d.gaussNewton(s.at.jacobian), atBound); err != nil {
			return s, err
		}
		s.noise = d.noiseShares(batches, s)
		enough := s.batches == mostBatches || d.worstNoise(s) <= smallNoise
		if wanted == s.batches || wanted == 0 && enough || ctx.Err() != nil {
			return s, ctx.Err()
		}
	}
}

func meanValue(batches []value) value {
	first := batches[0]
	mean := value{
		anchor: first.anchor, beta: make([]float64, len(first.beta)), jacobian: make([]float64, len(first.jacobian)),
	}
	for _, batch := range batches {
		vec.Axpy(mean.beta, 1/float64(len(batches)), batch.beta)
		vec.Axpy(mean.jacobian, 1/float64(len(batches)), batch.jacobian)
	}
	return mean
}

// noiseShares measures the error in the simulated slopes B, from their spread over the batches. It adds to B′ΩB
// as if it were information, and so makes a standard error too small by the share returned.
func (d *distance) noiseShares(batches []value, s solution) []float64 {
	p, count := d.space.Len(), float64(len(batches))
	noise, gap := make([]float64, p*p), make([]float64, len(s.at.jacobian))
	for _, batch := range batches {
		vec.Sub(gap, batch.jacobian, s.at.jacobian)
		vec.Axpy(noise, 1/(count*(count-1)), d.gaussNewton(gap))
	}
	spread, shares := linalg.Sandwich(s.inverse.Matrix, noise, p, p), make([]float64, p)
	for j := range shares {
		if variance := s.inverse.Matrix[j*p+j]; variance > 0 {
			shares[j] = spread[j*p+j] / variance
		}
	}
	return shares
}

// worstNoise returns the largest share of noise among the parameters whose error is under a util.
// More histories would not help the others.
func (d *distance) worstNoise(s solution) float64 {
	p, worst := d.space.Len(), 0.0
	for j, share := range s.noise {
		if math.Sqrt(s.inverse.Matrix[j*p+j]) < (1-share)*d.space.Scale[j] {
			worst = max(worst, share)
		}
	}
	return worst
}

// unsettled reports whether the last step moved free parameter j too far for the statistics to be linear.
func (d *distance) unsettled(s solution, j int) bool {
	return math.Abs(s.X[j]-s.at.anchor[j]) > longMove*d.space.Scale[j]
}
