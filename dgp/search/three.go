package search

// runThree is runAny for three stores, as in the lens market, with its loops over stores
// written out. The outcomes are the same to the last bit.
func (s *Simulation) runThree(p Preferences, stores *[3]prospect, means *[9]float64) {
	sd, pull, tastePrice := p.ticks()
	alphas := [2]float64{ticksPerUtil * p.PriceSensitivity(false), ticksPerUtil * p.PriceSensitivity(true)}
	var appeal, utility [4]int64 // with a spare element, a masked index needs no bounds check
	kappa := [3]int64{stores[0].kappa << storeBits, stores[1].kappa<<storeBits - 1, stores[2].kappa<<storeBits - 2}
	tastes, k := s.tastes, 0
	for i, c := range s.consumers {
		alpha, efforts, prior := alphas[0], s.before[i+1]-s.before[i], (*[3]float64)(means[3*c.initial:])
		if c.highIncome {
			alpha = alphas[1]
		}
		for range s.copies {
			z, state := (*[3]float64)(tastes), int64(c.initial)
			appeal[0], appeal[1], appeal[2] = int64(prior[0]+sd*z[0]), int64(prior[1]+sd*z[1]), int64(prior[2]+sd*z[2])
			appeal[state&3] += int64(tastePrice*c.premium) + pull
			tastes = tastes[3:]
			for end := k + efforts; k < end; k++ {
				offers, visited := (*[3]offer)(s.offers[3*k:3*k+3]), (*[3]uint8)(s.order[3*k:3*k+3])
				see := func(f int) (reserve int64) {
					mean := appeal[f] - int64(alpha*offers[f].gap)
					utility[f] = mean + int64(offers[f].epsilon)
					return (mean+int64(offers[f].eta))<<storeBits - kappa[f]
				}
				r0, r1, r2 := see(0), see(1), see(2)
				rise := excess(r1, r0)
				high, low := r0+rise, r1-rise
				rise = excess(r2, high)
				first, second := high+rise, low+excess(r2-rise, low)
				visited[0] = uint8(first & 3)
				best := utility[first&3]
				best, bought, visits := excess(best, 0), first&3|(best-1)>>63, uint8(1)
				if second>>storeBits > best {
					third := r0 + r1 + r2 - first - second
					visited[1], visited[2] = uint8(second&3), uint8(third&3)
					rise = excess(utility[second&3], best)
					best, bought = best+rise, bought+(second&3-bought)&(-rise>>63)
					again := (best - third>>storeBits) >> 63 // all ones for a third visit
					bought += (third&3 - bought) & again & ((best - utility[third&3]) >> 63)
					visits = uint8(2 - again)
				}
				s.endings[k] = ending{visits, int8(bought)}
				if (bought-NoPurchase)*(bought-state) != 0 {
					appeal[state&3] -= pull
					appeal[bought&3] += pull
					state = bought
				}
			}
		}
	}
}
