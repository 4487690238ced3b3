// Package pricefit fits the clearinghouse model to listed prices by maximum
// likelihood, with the number of firms N as a latent class.
//
// The likelihood jumps wherever the lowest price p₀(N) crosses a listed price. We
// replace each jump by a logistic ramp, and narrow the ramp in stages to a width
// that shrinks with the sample. Nothing here sees true parameters: every search
// starts from the data, or from an earlier fit.
package pricefit
