package cli

import (
	"testing"

	"github.com/pricelab/pricelab/internal/conformance"
)

// smallDesigns keep the suite quick. A model without one runs at its defaults.
var smallDesigns = map[string]conformance.Design{
	"chain": {N: 12, Set: map[string]string{"areas": "8", "agents": "32"}},
}

func TestCatalogConforms(t *testing.T) {
	for _, e := range catalog() {
		info := e.Model.Describe()
		t.Run(info.Name, func(t *testing.T) {
			t.Parallel()
			design, ok := smallDesigns[info.Name]
			if !ok {
				design.N = info.N
			}
			conformance.Run(t, e, design)
		})
	}
}
