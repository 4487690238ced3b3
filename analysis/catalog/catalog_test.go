package catalog

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/pricelab/pricelab/analysis/internal/conformance"
)

// smallDesigns keep the suite quick. A model without one runs at its defaults.
var smallDesigns = map[string]conformance.Design{
	"chain":       {N: 12, Set: map[string]string{"areas": "8", "agents": "32"}},
	"search-list": {N: 200, Set: map[string]string{"options": "6", "constant": "0"}},
}

func TestCatalogConforms(t *testing.T) {
	for _, e := range All() {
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

func TestReportsNameCodeThatExists(t *testing.T) {
	for _, e := range All() {
		if _, err := os.Stat(filepath.Join("..", "..", e.Code, "model.go")); err != nil {
			t.Error(err)
		}
	}
}
