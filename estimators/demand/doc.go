// Package demand estimates logit demand from market shares: by least squares, by
// two-stage least squares, and by GMM with random coefficients and micro moments
// (Li 2011, sections 3 and 4). Equation numbers are that paper's.
//
// Agent i's utility of product j is delta_j + mu_ij(theta) plus a logit error, where
// delta = X·beta + fixed effects + xi. The estimators choose beta and theta so that xi
// is orthogonal to the instruments and the model meets the micro moments. They do so by
// a nested fixed point or by MPEC, which share every derivative and end at one point.
//
// Invariants:
//   - Starting values come from the data, or from the Spec. A fit uses no randomness
//     but the Spec's own seed, so equal inputs give equal bits.
//   - Only one market's agent-by-product matrices are in memory at a time.
//   - A fit that did not reach a stationary point says so in its status, and an
//     inversion that fails names its market.
//   - The data is never changed.
package demand
