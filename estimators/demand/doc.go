// Package demand estimates logit demand from market shares: by least squares, by
// two-stage least squares, and by GMM with random coefficients, nests, micro moments and
// a supply side. Equation numbers are those of Li (2011), sections 3 and 4.
//
// Agent i's utility of product j is delta_j + mu_ij(theta) plus a logit error, where
// delta = X·beta + fixed effects + xi. The estimators choose beta and theta so that xi, and
// any error of costs, is orthogonal to the instruments and the model meets the micro moments.
// They do so by a nested fixed point or by MPEC, which share every derivative and end at one point.
//
// A fit passes through these parts, each of which knows only those before it:
//   - What to fit: spec.go, plan.go, and the checks of spec_check.go, check.go and terms.go.
//   - Shares: model.go has the parameters, with features.go, nests.go and limits.go; agents.go and
//     population.go the consumers; market.go one market's shares; and invert.go their inversion.
//     Their slopes are in derivatives.go, all at once, and in tangents.go, one direction at a time.
//   - Moments: linearise.go solves each market and hands it to each momentPart of gmm.go:
//     micro.go, micro_means.go and supply.go. design.go has the linear equations and their
//     instruments, and weighting.go makes all the moments one vector of residuals.
//   - Search, which sees only that vector: nested.go or mpec.go from one start, with the
//     second derivatives of curvature.go or secant.go; starts.go from several; fit.go by
//     steps; and optimal.go once more, with better instruments.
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
