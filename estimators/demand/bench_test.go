package demand

import "testing"

// The simulator's default economy: 16 areas, 36 months, 128 agents.
func BenchmarkFit(b *testing.B) {
	data := simulate(b, 36, 1, settings{"areas": "16", "agents": "128"}).Data
	for _, name := range []string{"2sls", "rc-micro", "by-market"} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				mustFit(b, name, data, nil)
			}
		})
	}
}
