package salesdata

import (
	"os"
	"path/filepath"
	"reflect"
	"testing"

	"github.com/pricelab/pricelab/estimators/demand"
	"github.com/pricelab/pricelab/internal/input/tabular"
)

func TestCovarianceIsMatchedByName(t *testing.T) {
	for _, text := range []string{
		",E[b | x],a\nE[b | x],4,2\na,2,3\n",
		"A,note,moment,E[b | x]\n2,first,E[b | x],4\n3,second,a,2\n",
		"E[b | x],a\n4,2\n2,3\n",
	} {
		path := filepath.Join(t.TempDir(), "covariance.csv")
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		s := specFile{Spec: demand.Spec{Micro: []demand.Micro{{Name: "a"}, {Name: "E[b | x]"}}}}
		err := s.readCovariance(path, tabular.Options{})
		if want := [][]float64{{3, 2}, {2, 4}}; err != nil || !reflect.DeepEqual(s.MicroCovariance, want) {
			t.Errorf("%q gives %v, %v", text, s.MicroCovariance, err)
		}
	}
}
