// Package sullivan2024 regenerates the online appendix of Sullivan's (2024) paper on
// consumer search.
//
// A target's file is named after it. The other files hold what targets share.
package sullivan2024

import (
	"github.com/pricelab/pricelab/replicate/internal/exhibit"
)

// Targets lists the tables, then the figures, then our own studies.
func Targets() []exhibit.Target {
	return []exhibit.Target{
		tableO2Target,
		tableO3Target,
		tableO4Target,
		tableO6Target,
		tableO7Target,
		tableO8Target,
		tableO9Target,
		tableO10Target,
		tableO11Target,
		tableO14Target,
		tableO15Target,
		tableO16Target,
		tableO19Target,
		figureO2Target,
		figureO4Target,
		figureO5Target,
		figureO6Target,
		figureO7Target,
		figureO8Target,
		monteCarloTarget,
		stressSearchTarget,
		stressSearchListTarget,
	}
}
