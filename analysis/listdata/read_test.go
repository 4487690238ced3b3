package listdata

import (
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/pricelab/pricelab/analysis"
	"github.com/pricelab/pricelab/dgp/searchlist"
	"github.com/pricelab/pricelab/sim"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func settings(text string) map[string]string {
	set := map[string]string{}
	for pair := range strings.FieldsSeq(text) {
		name, value, _ := strings.Cut(pair, "=")
		set[name] = value
	}
	return set
}

const smallLog = `consumer,option,price,visit,purchase,position,stars,double
ann,ritz,200,2,1,3,5,10
ann,inn,80,1,0,1,2,4
ann,lodge,120,,,2,3,6
bob,inn,90,0,0,2,2,4
bob,ritz,150,1,0,1,5,10
cy,lodge,100,0,0,1,3,6
`

// readLog reads smallLog, with each pair of edits replaced.
func readLog(t *testing.T, set string, edits ...string) (analysis.Dataset, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "log.csv")
	if err := os.WriteFile(path, []byte(strings.NewReplacer(edits...).Replace(smallLog)), 0o600); err != nil {
		t.Fatal(err)
	}
	return read(analysis.Input{Path: path, Params: must(Model().EstimationParams(settings(set), nil))})
}

func TestRowsBecomeListsInOrderOfPosition(t *testing.T) {
	dataset := must(readLog(t, "characteristics=stars"))
	data := dataset.Data.(*searchlist.Data)
	want := searchlist.List{
		Consumer: "ann", Options: []int{0, 1, 2}, Prices: []float64{80, 120, 200}, Positions: []float64{1, 2, 3},
		Values: []float64{2, 3, 5}, Visits: []int{0, 2}, Purchase: 2,
	}
	if !reflect.DeepEqual(data.Lists[0], want) || data.Unordered || len(dataset.Warnings) > 0 {
		t.Errorf("got %+v, with the warnings %q", data, dataset.Warnings)
	}
	notes := fmt.Sprint(dataset.Notes)
	if !strings.Contains(notes, "2 consumers search") || !strings.Contains(notes, "no visit: 1.") {
		t.Errorf("the notes are %s", notes)
	}
}

func TestWhatIsDoubtfulIsSaid(t *testing.T) {
	for want, edits := range map[string][]string{
		"The unused columns are stars, double": nil,
		"order is taken to be unknown":         {"200,2", "200,1"},
		"not numbered 1, 2, ... without gaps":  {"150,1", "150,3"},
		"over 20 times their list's median":    {"200,2", "20000,2"},
		"no position column":                   {"position", "place"},
		"no outside good":                      {"150,1,0", "150,1,1"},
	} {
		dataset := must(readLog(t, "", edits...))
		if said := fmt.Sprint(dataset.Notes, dataset.Warnings); !strings.Contains(said, want) {
			t.Errorf("%q is not in %s", want, said)
		}
	}
}

func TestBadLogsNameTheConsumerOrColumn(t *testing.T) {
	for _, c := range []struct {
		set   string
		edits []string
		want  string
	}{
		{"", []string{"120,,", "120,0,1"}, "consumer ann: a purchase of option lodge without a visit"},
		{"", []string{"80,1,0", "80,1,1"}, "consumer ann: there are purchases of both option inn and option ritz"},
		{"", []string{"80,1,0", "80,2,0"},
			"consumer ann: the visits to option inn and option ritz are both numbered 2"},
		{"visit_order=known", []string{"200,2", "200,1"}, "both numbered 1"},
		{"", []string{"80,1,0", "80,-1,0"}, "consumer ann: the visit to option inn is numbered -1"},
		{"", []string{"bob,ritz", "bob,inn"}, "consumer bob: option inn has a second row"},
		{"", []string{"bob,inn,90", "bob,inn,"}, `consumer bob: column "price" is missing for option inn`},
		{"", []string{"bob,inn", "bob,"}, "consumer bob: the option is missing"},
		{"", []string{"0,0,2,2", "0,0,,2"}, "consumer bob: the position of option inn is missing"},
		{"", []string{",3,5,", ",1,5,", ",2,3,", ",1,3,", ",2,2,", ",1,2,"}, `column "position" never varies`},
		{"", []string{"200,2,1", "200,0,0", "80,1", "80,0", "150,1", "150,0"}, "no list has a visit"},
		{"characteristics=stars+double", nil, `column "double" is collinear with stars`},
		{"characteristics=stars effects=option", nil,
			`column "stars" does not vary once the fixed effects are removed`},
		{"characteristics=price", nil, `column "price" is collinear with price`},
		{"characteristics=starz", nil, "starz"},
		{"characteristics=purchase", nil, "what the model explains"},
	} {
		_, err := readLog(t, c.set, c.edits...)
		if err == nil || !strings.Contains(err.Error(), c.want) || !strings.Contains(err.Error(), "log.csv") {
			t.Errorf("got %v, want %s", err, c.want)
		}
	}
}

func simulated(n int, seed uint64, set string) sim.Sample {
	simulate := must(Model().Prepare(must(sim.Resolve(Model().Describe().Params, settings(set)))))
	return must(simulate(n, sim.Stream(seed)))
}

func TestListsWithNoVisitChangeNoEstimate(t *testing.T) {
	whole := simulated(3000, 1, "options=6 first_visit=optional constant=0 kappa=-1 price_sd=0.8 beta=1")
	searched := sim.Sample{Data: whole.Data.(*searchlist.Data).Searched()}
	fit := func(s sim.Sample, set string) sim.Result {
		request := analysis.EstimateRequest{Estimators: []string{"mle"}, Set: settings(set)}
		return must(analysis.EstimateSample(t.Context(), Model(), s, false, request)).Results[0]
	}
	with, without := fit(whole, ""), fit(searched, "")
	if with.Estimates[3].Value != without.Estimates[3].Value {
		t.Errorf("got %+v with them, and %+v without", with.Estimates[3], without.Estimates[3])
	}
	if with.Status != "rejected" || !strings.Contains(fmt.Sprint(with.Warnings), "first_visit=optional") {
		t.Errorf("under the wrong reading the fit is %s, with the warnings %q", with.Status, with.Warnings)
	}
	if right := fit(whole, "first_visit=optional"); right.Status != "ok" || len(right.Warnings) > 0 {
		t.Errorf("under the right reading the fit is %s, with the warnings %q", right.Status, right.Warnings)
	}
}
