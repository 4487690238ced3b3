// Package li2011 regenerates Li's (2011) paper on national and local chain pricing.
//
// A target's file is named after it. The other files hold what targets share.
package li2011

import "github.com/pricelab/pricelab/replicate/internal/exhibit"

// Targets lists the tables, then the figures, then our own studies.
func Targets() []exhibit.Target {
	return []exhibit.Target{
		table5Target,
		table6Target,
		table7Target,
		table8Target,
		table9Target,
		table10Target,
		table11Target,
		figure3Target,
		figure4Target,
		figure5Target,
		figure6Target,
		exitTarget,
		monteCarloTarget,
		policyMapTarget,
		figure7Target,
		stressTarget,
		nestedStressTarget,
	}
}
