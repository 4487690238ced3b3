package salesdata

import (
	"errors"
	"fmt"
	"os"

	"github.com/pricelab/pricelab/analysis"
	"github.com/pricelab/pricelab/dgp/chain"
	"github.com/pricelab/pricelab/estimators/demand"
	"github.com/pricelab/pricelab/internal/input/tabular"
	"github.com/pricelab/pricelab/sim"
)

var readRoles = []tabular.Role{
	{Name: "market", Aliases: []string{"market_ids", "market_id"}, Doc: "the choice set: one area in one period (default: area and month)"},
	{Name: "price", Aliases: []string{"prices"}, Required: true, Doc: "price; a spec calls it prices"},
	{Name: "share", Aliases: []string{"shares"}, Doc: "sales over potential buyers (default: quantity over market_size)"},
	{Name: "quantity", Aliases: []string{"units", "quantities"}, Doc: "units sold, if there is no share"},
	{Name: "market_size", Doc: "the market's potential buyers"},
	{Name: "firm", Aliases: []string{"firm_ids", "firm_id"}, Doc: "who sets the price; costs and margins need it"},
	{Name: "product", Aliases: []string{"product_ids", "product_id"}, Doc: "the product"},
	{Name: "area", Doc: "the place, for a fit by market"},
	{Name: "month", Doc: "a count of months, a date or 200701, for national prices and the survey"},
	{Name: "national", Doc: "true where the firm sets one price for the product in all areas"},
	{Name: "log_income_mean", Doc: "mean of log annual income in the market, for generated agents"},
	{Name: "log_income_sd", Doc: "its standard deviation"},
}

var readOptions = []sim.Param{
	{Name: "zero_shares", Kind: sim.Text, Default: "error", Choices: []string{"error", "drop"}, Doc: "what to do with a product that sold nothing"},
	{Name: "missing_values", Kind: sim.Text, Default: "error", Choices: []string{"error", "drop"}, Doc: "what to do with a row that lacks a value which the model uses"},
}

func read(in analysis.Input) (analysis.Dataset, error) {
	var spec *specFile
	var out analysis.Dataset
	if in.Spec != "" {
		var err error
		if spec, err = loadSpec(in.Spec); err != nil {
			return out, err
		}
	}
	f, err := tabular.Read(in.Path, tabular.Options(in.Options), readRoles...)
	if err != nil {
		return out, err
	}
	if spec == nil {
		var note string
		spec, note = defaultSpec(f)
		out.Notes = append(out.Notes, note)
	}
	if spec.Cluster == "" && in.Params.Has("errors") && in.Params.Text("errors") == "clustered" && f.Has(pyblpClusters) {
		spec.Cluster = pyblpClusters
	}
	products := &productFile{Frame: f, spec: spec, params: in.Params}
	d, err := products.data()
	if err != nil {
		return out, err
	}
	if err := demand.CheckData(d); err != nil {
		return out, fmt.Errorf("%s: %w", f.Name(), err)
	}
	out.Simulated, out.Notes = f.Simulated(), append(f.Notes(), out.Notes...)
	out.Warnings = append(f.Warnings(), products.warnings...)
	out.Notes = append(out.Notes, fmt.Sprintf("%d products in %d markets.", d.Rows(), len(d.Markets)))
	if spec.Utility == "log-income" && spec.IncomePeriods == 0 {
		out.Notes = append(out.Notes, "Incomes are taken to be annual, and a price is set against a twelfth of one (the spec's income_periods).")
	}
	if err := readSideFiles(in, products, d, &out); err != nil {
		return out, err
	}
	out.Estimators = spec.estimators(in.Params, d.Survey != nil)
	// An empty default withdraws a setting that means nothing for this file.
	out.Data, out.Defaults = d, map[string]string{}
	if !spec.simulator {
		out.Data, out.Defaults["congestion_form"] = &demand.Problem{Data: d, Spec: spec.Spec}, ""
	}
	if d.National == nil {
		out.Defaults["policy_months"] = ""
	}
	return out, nil
}

// readSideFiles adds the agents and the survey: those named, or else those that simulate
// saves beside the data.
func readSideFiles(in analysis.Input, products *productFile, d *chain.Data, out *analysis.Dataset) error {
	for _, side := range []struct {
		name, path string
		read       func(path string, options tabular.Options, products *productFile, d *chain.Data) (*tabular.Frame, error)
	}{{"agents", in.Agents, readAgents}, {"survey", products.spec.Survey, readSurvey}} {
		if side.path == "" && in.Path != "-" {
			side.path = tabular.Beside(in.Path, side.name)
			if _, err := os.Stat(side.path); err != nil {
				continue
			}
		}
		if side.path == "" {
			continue
		}
		if side.path == "-" && in.Path == "-" {
			return errors.New("standard input can hold the products or the agents, not both")
		}
		f, err := side.read(side.path, tabular.Options(in.Options.Side()), products, d)
		if err != nil {
			return err
		}
		out.Notes, out.Warnings = append(out.Notes, f.Notes()...), append(out.Warnings, f.Warnings()...)
	}
	return nil
}
