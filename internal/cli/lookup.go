package cli

import (
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/pricelab/pricelab/internal/models"
	"github.com/pricelab/pricelab/internal/suggest"
	"github.com/pricelab/pricelab/sim"
)

// findModel returns the catalog's entry of that name.
func findModel(name string) (models.Entry, error) {
	var names []string
	for _, e := range catalog() {
		if e.Model.Describe().Name == name {
			return e, nil
		}
		names = append(names, e.Model.Describe().Name)
	}
	return models.Entry{}, badInput(suggest.Unknown("model", name, names))
}

// findEstimators returns the named estimators, each once, in the order named.
func findEstimators(e models.Entry, names []string) ([]sim.Estimator, error) {
	valid := estimatorNames(e.Estimators)
	var found []sim.Estimator
	for _, name := range names {
		name = strings.TrimSpace(name)
		i := slices.Index(valid, name)
		if i < 0 {
			return nil, badInput(suggest.Unknown("estimator", name, valid))
		}
		if !slices.Contains(estimatorNames(found), name) {
			found = append(found, e.Estimators[i])
		}
	}
	return found, nil
}

func estimatorNames(estimators []sim.Estimator) []string {
	names := make([]string, len(estimators))
	for i, e := range estimators {
		names[i] = e.Describe().Name
	}
	return names
}

// completeModel completes a command's first argument to a model, and later ones to files.
func completeModel(_ *cobra.Command, args []string, _ string) ([]cobra.Completion, cobra.ShellCompDirective) {
	if len(args) > 0 {
		return nil, cobra.ShellCompDirectiveDefault
	}
	var names []cobra.Completion
	for _, e := range catalog() {
		info := e.Model.Describe()
		names = append(names, cobra.CompletionWithDesc(info.Name, info.Doc))
	}
	return names, cobra.ShellCompDirectiveNoFileComp
}

// typedModel returns the entry that a partly typed command names.
func typedModel(args []string) (models.Entry, bool) {
	if len(args) == 0 {
		return models.Entry{}, false
	}
	e, err := findModel(args[0])
	return e, err == nil
}

func completeEstimators(_ *cobra.Command, args []string, typed string) ([]cobra.Completion, cobra.ShellCompDirective) {
	e, _ := typedModel(args)
	earlier := typed[:strings.LastIndex(typed, ",")+1]
	var names []cobra.Completion
	for _, estimator := range e.Estimators {
		info := estimator.Describe()
		names = append(names, cobra.CompletionWithDesc(earlier+info.Name, info.Doc))
	}
	return names, cobra.ShellCompDirectiveNoFileComp
}

func completeParams(_ *cobra.Command, args []string, _ string) ([]cobra.Completion, cobra.ShellCompDirective) {
	var names []cobra.Completion
	if e, ok := typedModel(args); ok {
		for _, p := range slices.Concat(e.Model.Describe().Params, e.EstimatorOptions(), e.ReadOptions, e.SolveOptions) {
			names = append(names, cobra.CompletionWithDesc(p.Name+"=", p.Doc))
		}
	}
	return names, cobra.ShellCompDirectiveNoFileComp | cobra.ShellCompDirectiveNoSpace
}
