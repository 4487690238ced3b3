// Package cellfit fits the clearinghouse model to listed prices, with the number of
// firms N as a latent class, and finds the parameters that the data cannot rule out.
//
// Prices are sorted into cells, and the likelihood is that of the cells. It is exact for
// rounded prices, and continuous where the density of prices jumps. The weights on N are
// free, and may vanish, so the largest N is only an upper bound. Each N can then pass for
// its neighbour at other parameters, and the likelihood has several peaks along a ridge.
// The search follows that ridge, with coarse cells first and then with finer ones.
//
// Nothing here sees true parameters: every search starts from the data, or from an earlier fit.
package cellfit
