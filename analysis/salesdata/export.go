package salesdata

import (
	"fmt"
	"slices"

	"github.com/pricelab/pricelab/dgp/chain"
	"github.com/pricelab/pricelab/estimators/demand"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

// export uses pyblp's column names wherever pyblp has one. It also takes a user's data
// and its resamples, and leaves out what those lack.
func export(s sim.Sample, latent bool) []results.Table {
	d, ok := s.Data.(*chain.Data)
	if !ok {
		d = s.Data.(*demand.Problem).Data
	}
	columns := slices.Clip(d.Columns)
	if w, ok := s.Latent.(*chain.World); ok && latent {
		columns = append(columns, chain.Column{Name: "true_cost", Values: w.Cost}, chain.Column{Name: "true_xi",
			Values: w.Xi})
	}
	names := distinctNames(d.Markets)
	tables := []results.Table{exportProducts(d, names, columns)}
	if d.Markets[0].Agents != nil {
		tables = append(tables, exportAgents(d, names))
	}
	if d.Survey != nil {
		tables = append(tables, exportSurvey(d.Survey))
	}
	return tables
}

// distinctNames numbers the later copies of a market that a resample repeats.
func distinctNames(markets []chain.Market) []string {
	names, copies := make([]string, len(markets)), map[string]int{}
	for t, m := range markets {
		names[t] = m.Name
		copies[m.Name]++
		if copies[m.Name] > 1 {
			names[t] = fmt.Sprintf("%s#%d", m.Name, copies[m.Name])
		}
	}
	return names
}

func exportProducts(d *chain.Data, names []string, columns []chain.Column) results.Table {
	table := results.Table{Name: "products"}
	var cells []func(t, row int) any
	add := func(has bool, name string, cell func(t, row int) any) {
		if has && !slices.Contains(table.Columns, name) {
			table.Columns, cells = append(table.Columns, name), append(cells, cell)
		}
	}
	first := d.Markets[0]
	hasPeriods := slices.ContainsFunc(d.Markets, func(m chain.Market) bool { return m.Period != 0 })
	add(true, "market_ids", func(t, _ int) any { return names[t] })
	add(first.Area != "", "area", func(t, _ int) any { return d.Markets[t].Area })
	add(hasPeriods, "month", func(t, _ int) any { return d.Markets[t].Period })
	add(d.Firm != nil, "firm_ids", func(_, row int) any { return d.Firm[row] })
	add(d.Product != nil, "product_ids", func(_, row int) any { return d.Product[row] })
	add(d.National != nil, "national", func(_, row int) any { return d.National[row] })
	add(d.Zone != nil, "zone", func(_, row int) any { return d.Zone[row] })
	add(first.Size != 0, "market_size", func(t, _ int) any { return d.Markets[t].Size })
	add(true, "prices", func(_, row int) any { return d.Price[row] })
	add(true, "shares", func(_, row int) any { return d.Share[row] })
	add(first.Income != chain.Lognormal{}, "log_income_mean", func(t, _ int) any { return d.Markets[t].Income.Mu })
	add(first.Income != chain.Lognormal{}, "log_income_sd", func(t, _ int) any { return d.Markets[t].Income.Sigma })
	for _, c := range columns {
		add(true, c.Name, func(_, row int) any { return c.Values[row] })
	}
	for _, l := range d.Labels {
		add(true, l.Name, func(_, row int) any { return l.Values[row] })
	}
	add(d.ObservedCost != nil, "cost", func(_, row int) any { return d.ObservedCost[row] })
	for t, m := range d.Markets {
		for i := m.Start; i < m.End; i++ {
			row := make([]any, len(cells))
			for k, cell := range cells {
				row[k] = cell(t, i)
			}
			table.Add(row...)
		}
	}
	return table
}

// exportAgents lists each area's agents once if they are the same in every period, and
// otherwise each market's.
func exportAgents(d *chain.Data, names []string) results.Table {
	key, ofArea := "area", map[string]*chain.Agents{}
	for _, m := range d.Markets {
		if m.Area == "" || ofArea[m.Area] != nil && ofArea[m.Area] != m.Agents {
			key = "market_ids"
		}
		ofArea[m.Area] = m.Agents
	}
	table := results.Table{Name: "agents", Columns: []string{key}}
	for _, c := range agentsByColumn(d.Markets[0].Agents) {
		table.Columns = append(table.Columns, c.Name)
	}
	listed := map[string]bool{}
	for t, m := range d.Markets {
		name := names[t]
		if key == "area" {
			name = m.Area
		}
		if listed[name] {
			continue
		}
		listed[name] = true
		columns := agentsByColumn(m.Agents)
		for i := range m.Agents.Weights {
			row := []any{name}
			for _, c := range columns {
				row = append(row, c.Values[i])
			}
			table.Add(row...)
		}
	}
	return table
}

func agentsByColumn(a *chain.Agents) []chain.Column {
	columns := []chain.Column{{Name: "weights", Values: a.Weights}}
	if a.Income != nil {
		columns = append(columns, chain.Column{Name: "income", Values: a.Income})
	}
	for k, nodes := range a.Nodes {
		columns = append(columns, chain.Column{Name: fmt.Sprintf("nodes%d", k), Values: nodes})
	}
	for _, c := range a.Demographics {
		if c.Name != "income" || a.Income == nil {
			columns = append(columns, c)
		}
	}
	return columns
}

func exportSurvey(s *chain.Survey) results.Table {
	t := results.Table{Name: "survey", Columns: []string{"first_month", "last_month", "income_from", "rate", "respondents"}}
	for _, wave := range s.Waves {
		for tier, from := range append([]float64{0}, s.Cutoffs...) {
			t.Add(wave.First, wave.Last, from, wave.Rate[tier], wave.Respondents[tier])
		}
	}
	return t
}
