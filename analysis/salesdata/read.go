package salesdata

import (
	"errors"
	"fmt"
	"os"
	"slices"

	"github.com/pricelab/pricelab/analysis"
	"github.com/pricelab/pricelab/dgp/chain"
	"github.com/pricelab/pricelab/estimators/demand"
	"github.com/pricelab/pricelab/internal/input/suggest"
	"github.com/pricelab/pricelab/internal/input/tabular"
	"github.com/pricelab/pricelab/sim"
)

var readRoles = []tabular.Role{
	{Name: "market", Aliases: []string{"market_ids", "market_id"},
		Doc: "the choice set: one area in one period (default: area and period)"},
	{Name: "price", Aliases: []string{"prices"}, Required: true, Doc: "price; a spec calls it prices"},
	{Name: "share", Aliases: []string{"shares"}, Doc: "sales over potential buyers (default: quantity over market_size)"},
	{Name: "quantity", Aliases: []string{"units", "quantities"}, Doc: "units sold, if there is no share"},
	{Name: "market_size", Doc: "the market's potential buyers"},
	{Name: "firm", Aliases: []string{"firm_ids", "firm_id"}, Doc: "who sets the price; costs and margins need it"},
	{Name: "product", Aliases: []string{"product_ids", "product_id"}, Doc: "the product"},
	{Name: "area", Doc: "the place, for a fit by market"},
	{Name: "period", Doc: "the day, week, month or quarter, as a number, date or name; prices are tied within one"},
	{Name: "month", Doc: "another name for period"},
	{Name: "national", Doc: "true where the firm sets one price for the product in all areas"},
	{Name: "zone", Aliases: []string{"zone_ids", "price_zone"},
		Doc: "the price zone, in which the firm sets one price for the product; blank for a local price"},
	{Name: "cost", Aliases: []string{"costs", "marginal_cost", "unit_cost"},
		Doc: "observed marginal cost, to compare with the recovered one or to replace it"},
	{Name: "log_income_mean", Doc: "mean of log annual income in the market, for generated agents"},
	{Name: "log_income_sd", Doc: "its standard deviation"},
}

var readOptions = []sim.Param{
	{Name: "zero_shares", Kind: sim.Text, Default: "error", Choices: []string{"error", "drop"}, Doc: "what to do with a product that sold nothing"},
	{Name: "missing_values", Kind: sim.Text, Default: "error", Choices: []string{"error", "drop"}, Doc: "what to do with a row that lacks a value which the model uses"},
}

// A salesFile is a user's data, with what solve needs beside it.
type salesFile struct {
	analysis.Dataset
	timing
	// nests names the label that holds the nests, if there is one.
	nests string
}

// timing describes a file's periods.
type timing struct {
	calendar calendar
	// undated, if not nil, says why no price or cost can be tied across markets.
	undated error
	// coarse, if not empty, is a warning for when prices are tied.
	coarse string
}

func read(in analysis.Input) (analysis.Dataset, error) {
	file, err := load(in, nil)
	return file.Dataset, err
}

// load reads the products and their side files. groupings names further columns to keep as labels.
func load(in analysis.Input, groupings []string) (salesFile, error) {
	var out salesFile
	products, err := openProducts(in, groupings)
	if err != nil {
		return out, err
	}
	rows, err := products.readRows()
	if err != nil {
		return out, err
	}
	d, spec, name := &chain.Data{}, products.spec, products.Name()
	if err := products.addMarkets(d, rows); err != nil {
		return out, err
	}
	out.Simulated, out.timing = products.Simulated(), products.timing
	out.nests = spec.nests(in.Params)
	out.Notes = slices.Concat(products.Notes(), products.notes, []string{products.size(d, rows)})
	out.Warnings = append(products.Warnings(), products.warnings...)
	out.add(spec.explain(products.Frame))
	out.add(unusedColumns(products.Frame, append(products.used, filterWords(in.Options.Where)...)))
	if err := out.readSideFiles(in, products, d); err != nil {
		return out, err
	}
	products.fill(d, rows)
	if err := demand.CheckData(d); err != nil {
		return out, fmt.Errorf("%s: %w", name, err)
	}
	if out.coarse != "" && len(d.TiedFirms()) > 0 {
		out.Warnings, out.coarse = append(out.Warnings, out.coarse), ""
	}
	out.Estimators = spec.estimators(in.Params, d.Survey != nil)
	// An empty default withdraws a setting that means nothing for this file.
	out.Data, out.Defaults = d, map[string]string{}
	if d.National == nil {
		out.Defaults["policy_months"] = ""
	}
	if spec.simulator {
		return out, nil
	}
	out.Data, out.Defaults["congestion_form"] = &demand.Problem{Data: d, Spec: spec.Spec}, ""
	out.Defaults["nest_by"] = ""
	doubts, err := demand.CheckTerms(d, spec.Spec)
	if err != nil {
		return out, fmt.Errorf("%s: %w", name, err)
	}
	out.add(nil, doubts)
	return out, nil
}

func (s *salesFile) add(notes, warnings []string) {
	s.Notes, s.Warnings = append(s.Notes, notes...), append(s.Warnings, warnings...)
}

func openProducts(in analysis.Input, groupings []string) (products *productFile, err error) {
	products = &productFile{params: in.Params, named: in.Options.Columns, groupings: groupings}
	if in.Spec != "" {
		if products.spec, err = loadSpec(in.Spec, tabular.Options(in.Options.Side())); err != nil {
			return nil, err
		}
	}
	if products.Frame, err = tabular.Read(in.Path, tabular.Options(in.Options), readRoles...); err != nil {
		return nil, err
	}
	collect(products.Len())
	if products.spec == nil {
		spec, note := defaultSpec(products.Frame)
		products.spec, products.notes = spec, []string{note}
	}
	clustered := in.Params.Has("errors") && in.Params.Text("errors") == "clustered"
	if products.spec.Cluster == "" && clustered && products.Has(pyblpClusters) {
		products.spec.Cluster = pyblpClusters
	}
	for _, name := range groupings {
		if !products.Has(name) {
			return nil, fmt.Errorf("a policy is national, local or a column of %s: %w",
				products.Name(), suggest.Unknown("policy", name, append([]string{"national", "local"}, products.Headers()...)))
		}
	}
	return products, nil
}

// size counts the rows, markets and periods.
func (f *productFile) size(d *chain.Data, rows []int) string {
	text := fmt.Sprintf("%d products in %d markets", len(rows), len(d.Markets))
	if f.period == "" {
		return text + "."
	}
	periods := slices.CompactFunc(slices.Clone(d.Markets), func(a, b chain.Market) bool { return a.Period == b.Period })
	return fmt.Sprintf("%s, over %d periods (%s from %s to %s).", text, len(periods), f.Header(f.period),
		f.calendar.label(periods[0].Period), f.calendar.label(periods[len(periods)-1].Period))
}

// A sideReader adds a file to d, and returns the names that it used.
type sideReader func(f *tabular.Frame, products *productFile, d *chain.Data) (used []string, err error)

// readSideFiles adds the agents and the survey: those named, or else those that simulate
// saves beside the data.
func (s *salesFile) readSideFiles(in analysis.Input, products *productFile, d *chain.Data) error {
	for _, side := range []struct {
		name, path string
		roles      []tabular.Role
		read       sideReader
	}{
		{"agents", in.Agents, agentRoles, readAgents},
		{"survey", products.spec.Survey, surveyRoles, readSurvey},
	} {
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
		f, err := tabular.Read(side.path, tabular.Options(in.Options.Side()), side.roles...)
		if err != nil {
			return err
		}
		used, err := side.read(f, products, d)
		if err != nil {
			return err
		}
		s.add(f.Notes(), f.Warnings())
		s.add(unusedColumns(f, used))
	}
	return nil
}
