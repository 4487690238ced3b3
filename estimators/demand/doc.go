// Package demand estimates logit demand from market shares: by least squares, by
// two-stage least squares, and by GMM with random coefficients and micro moments
// (Li 2011, sections 3 and 4). Equation numbers are that paper's.
//
// Agent i's utility of product j is delta_j + mu_ij(theta) plus a logit error, where
// delta = X·beta + fixed effects + xi. The estimators choose beta and theta so that xi
// is orthogonal to the instruments and the model meets the micro moments. They do so by
// a nested fixed point or by MPEC, which share every derivative and end at one point.
//
// A fit passes through these parts, each of which knows only those before it:
//   - What to fit: spec.go, plan.go, and the checks of check.go and terms.go.
//   - Shares: model.go has the nonlinear parameters, agents.go the consumers, and
//     market.go and derivatives.go one market's shares, their inversion and their slopes.
//   - Moments: design.go, instruments.go, micro.go and weighting.go, joined in gmm.go.
//   - Search: nested.go or mpec.go from one start, starts.go from several, fit.go by steps.
//   - Inference: an estimate is known by its influence on the weighted moments, from which
//     noise.go, integration.go and draws.go make errors, intervals and draws.
//     strength.go and verdict.go set the status.
//   - Results: system.go hands the fit to the supply side as a chain.Demand, and
//     outcomes.go and result.go report on it.
//
// Invariants:
//   - Starting values come from the data, or from the Spec. A fit uses no randomness
//     but the Spec's own seed, so equal inputs give equal bits.
//   - Only one market's agent-by-product matrices are in memory at a time.
//   - A fit that did not reach a stationary point says so in its status, and an
//     inversion that fails names its market.
//   - The data is never changed.
package demand
