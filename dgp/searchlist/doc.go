// Package searchlist is sequential search down a list, as in a click log. Each consumer searches once,
// among options that differ between consumers, and values option j at
//
//	ū_j = constant − α·price_j + x_j′β
//	u_j = ū_j + ε_j      u_0 = ε_0      r_j = ū_j − κ − κ_position·position_j + η_j
//
// where ε and η are independent standard Gumbel shocks. The consumer visits options in falling order of
// the reservation utility r, stops once the best utility in hand exceeds every r left, and takes the best.
// That is package search's rule, and the two share their outcome probabilities.
//
// Functions do not change the Preferences or Data that they are given, and use no randomness but the
// stream passed in.
package searchlist
