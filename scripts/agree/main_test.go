package main

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// study has 100 estimates of slope with an error of 1, 100 of gain with none and a spread of 29, and a constant.
func study() string {
	text := "cell,estimator,replication,parameter,estimate,se,status\n"
	for i := range 100 {
		text += fmt.Sprintf("c,ols,%d,slope,%[1]d.000,1,ok\nc,ols,%[1]d,gain,%[1]d.0,,ok\nc,ols,%[1]d,fixed,7,,ok\n", i)
	}
	return text
}

const verdicts = "target,row,column,verdict\nt,1,a,match\nt,2,a,differs\n"

func TestWhatCountsAsAgreement(t *testing.T) {
	for name, c := range map[string]struct {
		changes []string // pairs of old and new text
		want    string   // in the error, if there should be one
	}{
		"equal":                 {},
		"close":                 {changes: []string{".000,", ".009,", ".0,", ".2,"}},
		"one in 200 apart":      {changes: []string{"slope,5.000", "slope,6.000"}},
		"apart":                 {[]string{"slope,5.000", "slope,5.011", "slope,6.000", "slope,6.011", "slope,7.000", "slope,"}, "3 of 200"},
		"apart with no error":   {[]string{".0,", ".4,"}, "100 of 200"},
		"a larger error":        {[]string{".000,1,", ".5,1000,"}, "100 of 200"},
		"a constant that moved": {[]string{"fixed,7,", "fixed,7.001,"}, "100 of 300"},
		"a status":              {[]string{"slope,5.000,1,ok", "slope,5.000,1,rejected"}, "ols 5 is ok and rejected"},
		"a verdict":             {[]string{"differs", "consistent"}, "t 2 a is differs and consistent"},
		"a missing row":         {[]string{"c,ols,99,fixed,7,,ok\n", ""}, "300 rows and the other 299"},
		"another row":           {[]string{"t,2,", "t,3,"}, "line 3"},
		"a missing column":      {[]string{"status", "state"}, "no column status"},
	} {
		change := strings.NewReplacer(c.changes...).Replace
		err := run([]string{folder(t, study(), verdicts), folder(t, change(study()), change(verdicts))}, io.Discard)
		if (err == nil) != (c.want == "") || err != nil && !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: error %v, want %q", name, err, c.want)
		}
	}
}

func TestAnEstimatorThatAlwaysFailsDoesNotAgree(t *testing.T) {
	failing := study() + "c,mle,1,slope,,,error\n"
	err := run([]string{folder(t, failing, verdicts), folder(t, failing, verdicts)}, io.Discard)
	if err == nil || !strings.Contains(err.Error(), "mle gave no estimate") {
		t.Errorf("error %v", err)
	}
}

func folder(t *testing.T, study, verdicts string) string {
	t.Helper()
	dir := t.TempDir()
	for name, text := range map[string]string{"study.csv": study, "comparison.csv": verdicts} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}
