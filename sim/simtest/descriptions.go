package simtest

import (
	"reflect"
	"regexp"
	"slices"

	"github.com/pricelab/pricelab/sim"
)

var (
	wordName   = regexp.MustCompile(`^[a-z][a-z0-9]*(_[a-z0-9]+)*$`)
	hyphenName = regexp.MustCompile(`^[a-z0-9]+(-[a-z0-9]+)*$`)
)

func (c Case) descriptionFaults() (found faults) {
	info := c.Model.Describe()
	if !hyphenName.MatchString(info.Name) || info.Doc == "" || info.Unit == "" || info.N < 1 {
		found.addf("the model %q needs a name in lower case with hyphens, a Doc, a Unit and an N", info.Name)
	}
	seen := map[string]sim.Param{}
	for _, p := range c.declarations() {
		if !wordName.MatchString(p.Name) || p.Doc == "" {
			found.addf("%q needs a name in snake case, and a description", p.Name)
		}
		if first, ok := seen[p.Name]; ok && !reflect.DeepEqual(first, p) {
			found.addf("%s is declared in two ways:\n%+v\n%+v", p.Name, first, p)
		}
		seen[p.Name] = p
	}
	var names []string
	for _, estimator := range c.Estimators {
		info := estimator.Describe()
		if !hyphenName.MatchString(info.Name) || info.Doc == "" || slices.Contains(names, info.Name) {
			found.addf("estimator %q needs a name of its own in lower case with hyphens, and a description", info.Name)
		}
		names = append(names, info.Name)
	}
	return found
}
