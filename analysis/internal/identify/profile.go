package identify

import (
	"context"
	"math"
	"slices"
)

const (
	pointsPerSide = 14
	// farthest is how many scales a profile goes from the estimate.
	farthest = 4
	// rise is the growth in the root of the likelihood ratio that each step aims for.
	rise = 0.5
)

// A ProfileFunc returns the highest log-likelihood with parameter index held at
// value: -Inf if the data rule that value out, and an error if it cannot tell.
type ProfileFunc func(ctx context.Context, index int, value float64) (float64, error)

// A Profile is the best fit attainable at each of several values of one parameter.
type Profile struct {
	// Values ascend. Ratios holds twice the log-likelihood lost at each.
	Values, Ratios []float64
	// Low and High end the likelihood-ratio interval.
	Low, High End
	// Failed counts the values at which the fit failed.
	Failed int
}

// An End is one end of an interval. Unless it is Closed, Value is as far as the profile went.
type End struct {
	Value float64
	Kind  EndKind
}

// An EndKind says what ended a profile.
type EndKind int

// The kinds of end.
const (
	Closed  EndKind = iota // the data reject values beyond it
	Bound                  // the parameter cannot go further
	Open                   // the data rejected no value tried
	Unknown                // the fits failed before any value was rejected
)

// trace walks out from the estimate on each side.
func (r *Report) trace(ctx context.Context, in *Input, index int) *Profile {
	profile := &Profile{Values: []float64{in.Estimates[index]}, Ratios: []float64{0}}
	lower, upper := math.Inf(-1), math.Inf(1)
	if in.Lower != nil {
		lower = in.Lower[index]
	}
	if in.Upper != nil {
		upper = in.Upper[index]
	}
	profile.Low = r.walk(ctx, in, index, profile, -1, lower)
	slices.Reverse(profile.Values)
	slices.Reverse(profile.Ratios)
	profile.High = r.walk(ctx, in, index, profile, 1, upper)
	return profile
}

// walk appends the points on one side. The root of the ratio is linear in a regular
// problem, so steps and the interval's end are both found on that scale.
func (r *Report) walk(ctx context.Context, in *Input, index int, profile *Profile, sign, bound float64) End {
	p := r.Parameters[index]
	step := p.scale / 10
	if rise*p.SE < step {
		step = rise * p.SE
	}
	room := sign * (bound - p.Estimate)
	limit := min(room, farthest*p.scale) // no point lies further out
	end, stuck := End{p.Estimate, Open}, Open
	distance, root := 0.0, 0.0
	for tried := 0; tried < pointsPerSide && distance < limit && root < 1.2*r.z && ctx.Err() == nil; tried++ {
		next := min(distance+step, limit)
		value := p.Estimate + sign*next
		if next == room {
			value = bound
		}
		logLik, err := in.Profile(ctx, index, value)
		ratio := 2 * (in.LogLik - logLik)
		nextRoot := math.Sqrt(max(ratio, 0))
		failed := err != nil || math.IsNaN(ratio) || math.IsInf(ratio, -1)
		if failed || nextRoot > 3*r.z { // close in on the failure, or the cliff
			if stuck = Closed; failed {
				profile.Failed++
				stuck = Unknown
			}
			limit, step = next, (next-distance)/2
			continue
		}
		profile.Values, profile.Ratios = append(profile.Values, value), append(profile.Ratios, ratio)
		switch {
		case nextRoot < r.z: // this also reopens an interval whose profile dips again
			end = End{value, Open}
		case end.Kind != Closed:
			end = End{p.Estimate + sign*(distance+(next-distance)*(r.z-root)/(nextRoot-root)), Closed}
		}
		step = (next - distance) * rise / min(max(nextRoot-root, rise/3), 2*rise)
		if distance, root = next, nextRoot; stuck != Open {
			step = min(step, (limit-distance)/2)
		}
	}
	switch {
	case end.Kind == Closed:
	case distance >= room || stuck == Unknown && distance > 0.99*room:
		end.Kind = Bound
	case stuck == Open && distance < limit: // out of points before it had gone far
		end.Kind = Unknown
	default:
		end.Kind = stuck
	}
	return end
}
