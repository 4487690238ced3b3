// Package anetal regenerates An, Baye, Hu, Morgan and Shum's clearinghouse paper, in its
// versions of 2010, 2012 and 2015.
//
// A target's file is named after it. The other files hold what targets share.
package anetal

import "github.com/pricelab/pricelab/replicate/internal/exhibit"

// Targets lists the tables, then the figures, then our own studies.
func Targets() []exhibit.Target {
	return []exhibit.Target{
		an2010Table3Target,
		an2010Table4Target,
		an2012Table1Target,
		an2012Table2Target,
		an2012Table3Target,
		an2012Table4Target,
		an2012Table5Target,
		an2012TableB1Target,
		an2012TableB1MonteCarloTarget,
		an2015TableITarget,
		an2015TableIITarget,
		an2015TableIIITarget,
		an2015TableIVTarget,
		an2015TableVTarget,
		an2015TableVITarget,
		an2015Figure1Target,
		an2015SpecificationTestsTarget,
		sweepTarget,
		stressTarget,
	}
}
