package chain

// A partition puts markets in groups. Each entry is an earlier market of the same group,
// or the market itself if it is its group's first.
type partition []int

// newPartition starts with each market alone.
func newPartition(markets int) partition {
	p := make(partition, markets)
	for m := range p {
		p[m] = m
	}
	return p
}

func (p partition) first(m int) int {
	for p[m] != m {
		p[m] = p[p[m]]
		m = p[m]
	}
	return m
}

// joinFirst puts market m in the group of the first market that had the same key.
func joinFirst[K comparable](p partition, firstWith map[K]int, key K, m int) {
	other, seen := firstWith[key]
	if !seen {
		firstWith[key] = m
		return
	}
	a, b := p.first(other), p.first(m)
	p[max(a, b)] = min(a, b)
}

// groups lists each group's markets, in the order of their first.
func (p partition) groups() [][]int {
	var groups [][]int
	place := make([]int, len(p))
	for m := range p {
		if p.first(m) == m {
			place[m] = len(groups)
			groups = append(groups, nil)
		}
		g := place[p.first(m)]
		groups[g] = append(groups[g], m)
	}
	return groups
}
