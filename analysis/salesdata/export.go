package salesdata

import (
	"fmt"

	"github.com/pricelab/pricelab/dgp/chain"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

// export uses pyblp's column names wherever pyblp has one.
func export(s sim.Sample, latent bool) []results.Table {
	d := s.Data.(*chain.Data)
	columns := d.Columns
	if w, ok := s.Latent.(*chain.World); ok && latent {
		columns = append(columns[:len(columns):len(columns)], chain.Column{Name: "true_cost", Values: w.Cost}, chain.Column{Name: "true_xi", Values: w.Xi})
	}
	return []results.Table{exportProducts(d, columns), exportAgents(d), exportSurvey(d.Survey)}
}

func exportProducts(d *chain.Data, columns []chain.Column) results.Table {
	t := results.Table{Name: "products", Columns: []string{
		"market_ids", "area", "month", "firm_ids", "product_ids", "national", "market_size", "prices", "shares", "log_income_mean", "log_income_sd",
	}}
	var labels []chain.Label
	for _, c := range columns {
		t.Columns = append(t.Columns, c.Name)
	}
	for _, l := range d.Labels {
		if l.Name != "area" {
			labels, t.Columns = append(labels, l), append(t.Columns, l.Name)
		}
	}
	for _, m := range d.Markets {
		for i := m.Start; i < m.End; i++ {
			row := []any{m.Name, m.Area, m.Period, d.Firm[i], d.Product[i], d.National[i], m.Size, d.Price[i], d.Share[i], m.Income.Mu, m.Income.Sigma}
			for _, c := range columns {
				row = append(row, c.Values[i])
			}
			for _, l := range labels {
				row = append(row, l.Values[i])
			}
			t.Add(row...)
		}
	}
	return t
}

// exportAgents lists each area's agents once: they are the same in every month.
func exportAgents(d *chain.Data) results.Table {
	t := results.Table{Name: "agents", Columns: []string{"area", "weights", "income"}}
	for k := range d.Markets[0].Agents.Nodes {
		t.Columns = append(t.Columns, fmt.Sprintf("nodes%d", k))
	}
	listed := map[string]bool{}
	for _, m := range d.Markets {
		if listed[m.Area] {
			continue
		}
		listed[m.Area] = true
		for i, weight := range m.Agents.Weights {
			row := []any{m.Area, weight, m.Agents.Income[i]}
			for _, nodes := range m.Agents.Nodes {
				row = append(row, nodes[i])
			}
			t.Add(row...)
		}
	}
	return t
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
