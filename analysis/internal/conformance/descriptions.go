package conformance

import (
	"reflect"
	"regexp"
	"slices"
	"testing"

	"github.com/pricelab/pricelab/analysis"
	"github.com/pricelab/pricelab/sim"
)

var wordName = regexp.MustCompile(`^[a-z][a-z0-9]*(_[a-z0-9]+)*$`)

// declarations returns all that --set can name. A shared option appears more than once.
func declarations(e analysis.Model) []sim.Param {
	all := slices.Concat(e.Model.Describe().Params, e.ReadOptions, e.SolveOptions)
	for _, estimator := range e.Estimators {
		all = append(all, estimator.Describe().Options...)
	}
	return all
}

// checkDescriptions covers what only the commands see: reading, solving and roles.
func checkDescriptions(t *testing.T, e analysis.Model) {
	seen := map[string]sim.Param{}
	for _, p := range declarations(e) {
		if !wordName.MatchString(p.Name) || p.Doc == "" {
			t.Errorf("%q needs a name in snake case, and a description", p.Name)
		}
		if first, ok := seen[p.Name]; ok && !reflect.DeepEqual(first, p) {
			t.Errorf("%s is declared in two ways:\n%+v\n%+v", p.Name, first, p)
		}
		seen[p.Name] = p
	}
	var names []string
	for _, estimator := range e.Estimators {
		names = append(names, estimator.Describe().Name)
	}
	for _, name := range e.Preferred {
		if !slices.Contains(names, name) {
			t.Errorf("the preferred estimator %q does not exist", name)
		}
	}
	for _, role := range e.Roles {
		if !wordName.MatchString(role.Name) || role.Doc == "" {
			t.Errorf("role %q needs a name in snake case, and a description", role.Name)
		}
	}
}
