// Package pricefit prepares a sample of listed prices, and fits the papers' two likelihoods
// to it: the naive one, and the second of their two steps. Package cellfit fits the others.
//
// These likelihoods jump wherever the lowest price p₀(N) crosses a listed price. We
// replace each jump by a logistic ramp, and narrow the ramp in stages to a width
// that shrinks with the sample. Nothing here sees true parameters: every search
// starts from the data, or from an earlier fit.
package pricefit
