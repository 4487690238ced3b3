package cli

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/pricelab/pricelab/analysis"
	"github.com/pricelab/pricelab/analysis/catalog"
	"github.com/pricelab/pricelab/replicate"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

func init() { register(newList) }

func newList(a *app) *cobra.Command {
	var c commonFlags
	cmd := &cobra.Command{
		Use:   "list [MODEL|FILE.toml]",
		Short: "Show the models, or one model's parameters, estimators, columns and targets",
		Example: `  pricelab list
  pricelab list clearinghouse --format markdown`,
		Args:              cobra.MaximumNArgs(1),
		ValidArgsFunction: completeModel,
		RunE: func(_ *cobra.Command, args []string) error {
			doc := listModels()
			if len(args) == 1 {
				s, err := a.open(args[0], subjectOptions{})
				if err != nil {
					return err
				}
				doc = listModel(s.model)
			}
			return a.print(doc, flattenListing(doc), c.format)
		},
	}
	c.add(cmd, "format")
	return cmd
}

func listModels() results.Document {
	t := results.Table{Name: "model", Title: "Models", Columns: []string{"name", "meaning"},
		Notes: []string{"pricelab list MODEL shows a model's parameters, estimators and data columns."}}
	for _, e := range catalog.All() {
		t.Add(e.Model.Describe().Name, e.Model.Describe().Doc)
	}
	return results.Document{Sections: sectionsOf(t, targetTable(""))}
}

func listModel(e analysis.Model) results.Document {
	info := e.Model.Describe()
	doc := results.Document{Title: info.Name + ": " + info.Doc}
	if info.N > 0 {
		doc.Summary = []string{fmt.Sprintf("--n counts %s; the default is %d.", info.Unit, info.N)}
	}
	doc.Sections = sectionsOf(
		parameterTable(info.Params),
		estimatorTable(e.Estimators),
		optionTable("estimator option", "Options of the estimators (--set)", e.EstimatorOptions()),
		roleTable(e),
		optionTable("estimate option", "Options of estimate (--set)", e.ReadOptions),
		optionTable("solve option", "Options of solve (--set)", e.SolveOptions),
		targetTable(info.Name),
	)
	return doc
}

// sectionsOf gives a section to each table that has rows.
func sectionsOf(tables ...results.Table) []results.Section {
	var sections []results.Section
	for _, t := range tables {
		if len(t.Rows) > 0 {
			sections = append(sections, results.Section{Title: t.Title, Tables: []results.Table{t}})
		}
	}
	return sections
}

func meaning(p sim.Param) string {
	if len(p.Choices) == 0 || !slices.ContainsFunc(p.Choices, func(c string) bool { return !strings.Contains(p.Doc, c) }) {
		return p.Doc
	}
	return fmt.Sprintf("%s (%s)", p.Doc, strings.Join(p.Choices, ", "))
}

func parameterTable(params []sim.Param) results.Table {
	t := results.Table{Name: "parameter", Title: "Parameters (--set)", Columns: []string{"name", "symbol", "default", "estimators", "meaning"}}
	for _, p := range params {
		use := ""
		if p.Known {
			use = "known"
		} else if p.Fixable {
			use = "fixable"
		}
		t.Add(p.Name, p.Symbol, p.Default, use, meaning(p))
		if use != "" {
			t.Notes = []string{"Estimators are told a known parameter. They are told a fixable one only if you declare it fixed, as --set does in estimate."}
		}
	}
	return t
}

func optionTable(name, title string, options []sim.Param) results.Table {
	t := results.Table{Name: name, Title: title, Columns: []string{"name", "default", "meaning"}}
	for _, p := range options {
		t.Add(p.Name, p.Default, meaning(p))
	}
	return t
}

func estimatorTable(estimators []sim.Estimator) results.Table {
	t := results.Table{Name: "estimator", Title: "Estimators (--estimators)", Columns: []string{"name", "runs", "meaning"}}
	for _, e := range estimators {
		info, runs := e.Describe(), "by default"
		if info.Optional {
			runs = "if named"
		} else if info.Oracle {
			runs = "with latent data"
		}
		t.Add(info.Name, runs, info.Doc)
	}
	return t
}

func roleTable(e analysis.Model) results.Table {
	t := results.Table{Name: "column", Title: "Columns of a data file (--column)", Columns: []string{"name", "need", "meaning"}}
	for _, role := range e.Roles {
		need, doc := "optional", role.Doc
		if role.Required {
			need = "required"
		}
		if len(role.Aliases) > 0 {
			doc += "; also called " + strings.Join(role.Aliases, ", ")
		}
		t.Add(role.Name, need, doc)
	}
	return t
}

// targetTable lists one model's replication targets, or all of them if model is "".
func targetTable(model string) results.Table {
	t := results.Table{Name: "target", Title: "Replication targets", Columns: []string{"name", "model", "meaning"}}
	for _, target := range replicate.Targets() {
		if model == "" || target.Model == model {
			t.Add(target.Name, target.Model, target.Title)
		}
	}
	return t
}

// flattenListing joins a listing's tables into one, for CSV and JSON.
func flattenListing(doc results.Document) results.Table {
	long := results.Table{Columns: []string{"kind", "name", "symbol", "default", "use", "meaning"}}
	for _, section := range doc.Sections {
		t := section.Tables[0]
		for _, row := range t.Rows {
			cells := []any{t.Name, nil, nil, nil, nil, nil}
			for j, column := range t.Columns {
				k := slices.Index(long.Columns, column)
				if k < 0 {
					k = slices.Index(long.Columns, "use")
				}
				cells[k] = row[j]
			}
			long.Add(cells...)
		}
	}
	return long
}
