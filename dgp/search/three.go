package search

// runThree is runAny for three stores, as in the lens market, with its loops over stores
// written out. The outcomes are the same to the last bit. No outcome indexes an array, since
// the compiler would then turn each max and min into a branch.
func (s *Simulation) runThree(p Preferences, stores *[3]prospect, means *[9]float64) {
	sd, pull, tastePrice := p.ticks()
	alphas := [2]float64{ticksPerUtil * p.PriceSensitivity(false), ticksPerUtil * p.PriceSensitivity(true)}
	var appeal [3]int64
	kappa := [3]int64{stores[0].kappa << storeBits, stores[1].kappa<<storeBits - 1, stores[2].kappa<<storeBits - 2}
	t, k := 0, 0
	for i, c := range s.consumers {
		var income uint8
		if c.highIncome {
			income = 1
		}
		alpha, efforts, prior := alphas[income], s.before[i+1]-s.before[i], (*[3]float64)(means[3*int(c.initial):][:3])
		for range s.copies {
			z, state := (*[3]float64)(s.tastes[t:t+3]), int64(c.initial)
			appeal[0], appeal[1], appeal[2] = int64(prior[0]+sd*z[0]), int64(prior[1]+sd*z[1]), int64(prior[2]+sd*z[2])
			appeal[c.initial] += int64(tastePrice*c.premium) + pull
			t += 3
			for end := k + efforts; k < end; k++ {
				offers, visited := (*[3]offer)(s.offers[3*k:3*k+3]), (*[3]uint8)(s.order[3*k:3*k+3])
				see := func(f int) (utility, reserve int64) {
					mean := appeal[f] - int64(alpha*offers[f].gap)
					return mean + int64(offers[f].epsilon), (mean+int64(offers[f].eta))<<storeBits - kappa[f]
				}
				u0, r0 := see(0)
				u1, r1 := see(1)
				u2, r2 := see(2)
				utility := func(reserve int64) int64 {
					u := u0
					if reserve == r1 {
						u = u1
					}
					if reserve == r2 {
						u = u2
					}
					return u
				}
				high := max(r0, r1)
				first, second := max(high, r2), max(min(r0, r1), min(high, r2))
				visited[0] = uint8(first & 3)
				found := utility(first)
				best, bought, visits := max(found, 0), first&3|(found-1)>>63, uint8(1)
				if second>>storeBits > best {
					third := r0 + r1 + r2 - first - second
					visited[1], visited[2] = uint8(second&3), uint8(third&3)
					next := utility(second)
					bought += (second&3 - bought) & ((best - next) >> 63)
					best = max(best, next)
					again := (best - third>>storeBits) >> 63 // all ones for a third visit
					bought += (third&3 - bought) & again & ((best - (u0 + u1 + u2 - found - next)) >> 63)
					visits = uint8(2 - again)
				}
				s.endings[k] = ending{visits, int8(bought)}
				if (bought-NoPurchase)*(bought-state) != 0 {
					at := func(store, f int64) int64 { return ((store ^ f) - 1) >> 63 & pull } // pull if store is f
					appeal[0] += at(bought, 0) - at(state, 0)
					appeal[1] += at(bought, 1) - at(state, 1)
					appeal[2] += at(bought, 2) - at(state, 2)
					state = bought
				}
			}
		}
	}
}
