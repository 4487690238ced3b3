package cli

import (
	"encoding/csv"
	"encoding/json"
	"math"
	"os"
	"strconv"
	"strings"
	"testing"

	"github.com/pricelab/pricelab/internal/testfiles"
)

func TestSummarizeAgreesWithRsimsum(t *testing.T) {
	var reference struct {
		Rsimsum map[string]map[string]struct{ Est, MCSE float64 }
	}
	text, err := os.ReadFile(testfiles.Shared(t, "reference/misim.json"))
	if err == nil {
		err = json.Unmarshal(text, &reference)
	}
	if err != nil {
		t.Fatal(err)
	}
	var stdout, stderr strings.Builder
	args := []string{"summarize", testfiles.Shared(t, "data/misim/misim.csv"), "--truth", "0.5", "--reference", "CC", "--format", "csv"}
	if code := Main(args, nil, &stdout, &stderr); code != 0 {
		t.Fatalf("exit code %d: %s", code, &stderr)
	}
	rows, err := csv.NewReader(strings.NewReader(stdout.String())).ReadAll()
	if err != nil || strings.Join(rows[0], ",") != "n,estimator,parameter,measure,value,mcse,reps_ok,reps_failed" {
		t.Fatal(&stdout, err)
	}
	theirNames := map[string]string{
		"bias": "bias", "relative_bias": "rbias", "empirical_se": "empse", "mse": "mse", "relative_precision": "relprec",
		"model_se": "modelse", "model_se_error": "relerror", "coverage": "cover", "bias_eliminated_coverage": "becover", "power": "power",
	}
	compared, worst := 0, 0.0
	for _, row := range rows[1:] {
		theirs := reference.Rsimsum[row[1]]
		var wants []float64
		if v, ok := theirs[theirNames[row[3]]]; ok {
			wants = []float64{v.Est, v.MCSE}
		} else if row[3] == "median_bias" {
			wants = []float64{theirs["thetamedian"].Est - 0.5}
		}
		for i, want := range wants {
			got, err := strconv.ParseFloat(row[4+i], 64)
			miss := math.Abs(got-want) / max(math.Abs(want), 1e-12)
			if compared, worst = compared+1, max(worst, miss); err != nil || !(miss <= 1e-9) {
				t.Errorf("%v: want %v", row, wants)
			}
		}
	}
	if t.Logf("the largest relative difference is %.1e", worst); compared != 63 {
		t.Errorf("%d numbers were compared", compared)
	}
}
