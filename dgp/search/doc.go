// Package search is the sequential-search model of Sullivan (2024), as
// reconstructed from that paper's online appendix.
//
// In one search effort, consumer i values store f at
//
//	ū_f = q_f + γ_if + φ·[last purchase was at f] − α_i·(p_f − p̄)
//	u_f = ū_f + ε_f      u_0 = ε_0      r_f = ū_f − κ̄_f + η_f
//
// where ε and η are independent standard Gumbel shocks and p̄ is the mean price over
// stores. The consumer visits stores in falling order of the reservation utility r,
// always at least one, stops once the best utility in hand exceeds every r left,
// and takes the best (Weitzman's rule). The state changes only on a purchase.
//
// Stores are numbered from 0, and a slice with an entry for each store follows the
// order of Panel.Stores. Functions do not change the Preferences or Panel that they
// are given, and use no randomness but the stream passed in.
package search
