package cli

import (
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/pricelab/pricelab/analysis"
	"github.com/pricelab/pricelab/analysis/catalog"
)

// completeModel completes a command's first argument to a model, and later ones to files.
func completeModel(_ *cobra.Command, args []string, _ string) ([]cobra.Completion, cobra.ShellCompDirective) {
	if len(args) > 0 {
		return nil, cobra.ShellCompDirectiveDefault
	}
	var names []cobra.Completion
	for _, e := range catalog.All() {
		info := e.Model.Describe()
		names = append(names, cobra.CompletionWithDesc(info.Name, info.Doc))
	}
	return names, cobra.ShellCompDirectiveNoFileComp
}

// typedModel returns the entry that a partly typed command names.
func typedModel(args []string) (analysis.Model, bool) {
	if len(args) == 0 {
		return analysis.Model{}, false
	}
	e, err := catalog.Find(args[0])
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
