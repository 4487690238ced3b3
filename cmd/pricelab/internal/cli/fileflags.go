package cli

import (
	"strings"

	"github.com/spf13/cobra"

	"github.com/pricelab/pricelab/analysis"
	"github.com/pricelab/pricelab/internal/input/tabular"
)

const maxHeaderRow = 1_000_000

// fileFlags say how to read a data file.
type fileFlags struct {
	columns pairs
	reading analysis.FileOptions
}

func (f *fileFlags) register(cmd *cobra.Command) {
	flags, o := cmd.Flags(), &f.reading
	flags.Var(&f.columns, "column", "`role=header`: the column that plays a role; a+b joins columns; repeatable")
	_ = cmd.RegisterFlagCompletionFunc("column", completeRoles)
	flags.StringArrayVar(&o.Where, "where", nil, "keep only rows that pass a `filter`, such as 'price<500' or 'month(date)!=12'; repeatable")
	flags.StringArrayVar(&o.Missing, "missing", nil, "further `text` that means a missing value; repeatable")
	flags.StringVar(&o.Sheet, "sheet", "", "`name` of the workbook's sheet (default: detected)")
	flags.Var(limited{count{&o.HeaderRow, 1}, maxHeaderRow}, "header-row",
		"`number` of the row that holds the header (default: detected)")
	flags.StringVar(&o.Encoding, "encoding", "", "`name` of the text encoding, such as windows-1250 (default: detected)")
	flags.StringVar(&o.Delimiter, "delimiter", "", "comma, semicolon, tab, space or one `character` (default: detected)")
	for _, c := range []struct {
		name, usage string
		choice
	}{
		{"decimal", "decimal `mark`: %s (default: detected)", choice{&o.Decimal, "decimal mark", tabular.DecimalMarks}},
		{"dates", "`order` of day, month and year: %s (default: detected)", choice{&o.Dates, "order", tabular.DateOrders}},
		{"duplicates", "`rule` for duplicate rows: %s (default: stop and name them)", choice{&o.Duplicates, "rule", tabular.DuplicateRules}},
	} {
		flags.Var(c.choice, c.name, strings.Replace(c.usage, "%s", strings.Join(c.valid, ", "), 1))
		_ = cmd.RegisterFlagCompletionFunc(c.name, cobra.FixedCompletions(c.valid, cobra.ShellCompDirectiveNoFileComp))
	}
}

func (f *fileFlags) options(a *app) analysis.FileOptions {
	o := f.reading
	o.Columns, o.Stdin = f.columns.values, a.stdin
	return o
}

func completeRoles(_ *cobra.Command, args []string, _ string) ([]cobra.Completion, cobra.ShellCompDirective) {
	e, _ := typedModel(args)
	var names []cobra.Completion
	for _, role := range e.Roles {
		names = append(names, cobra.CompletionWithDesc(role.Name+"=", role.Doc))
	}
	return names, cobra.ShellCompDirectiveNoFileComp | cobra.ShellCompDirectiveNoSpace
}
