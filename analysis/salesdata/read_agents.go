package salesdata

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/pricelab/pricelab/dgp/chain"
	"github.com/pricelab/pricelab/internal/input/tabular"
)

var agentRoles = []tabular.Role{
	{Name: "market", Aliases: []string{"market_ids", "market_id"}},
	{Name: "area"},
	{Name: "weight", Aliases: []string{"weights"}},
	{Name: "income", Aliases: []string{"annual_income"}},
}

// readAgents gives each market its agents. The file lists them by market, by area, or
// once for all markets.
func readAgents(f *tabular.Frame, products *productFile, d *chain.Data) ([]string, error) {
	all, err := agentColumns(f, products.spec)
	if err != nil {
		return nil, err
	}
	key, byArea := agentKey(f, products)
	groups := map[string][]int{}
	keys := tabular.Keys{Codes: make([]int, f.Len()), Labels: []string{""}}
	if key != "" {
		if keys, err = f.Keys(key); err != nil {
			return nil, err
		}
	} else if first := slices.IndexFunc(d.Markets, func(m chain.Market) bool { return m.Area != "" }); f.Has("area") && first < 0 {
		return nil, fmt.Errorf("%s lists agents by area, but %s has no area column", f.Name(), products.Name())
	}
	for i, code := range keys.Codes {
		if f.Dropped(i) {
			continue
		}
		if code < 0 {
			return nil, f.Errorf(i, "%s has no value", f.Header(key))
		}
		name := plainKey(keys.Labels[code])
		groups[name] = append(groups[name], i)
	}
	agents := map[string]*chain.Agents{}
	for t, m := range d.Markets {
		name, kind := m.Name, "market"
		if byArea {
			name, kind = m.Area, "area"
		}
		if name = plainKey(name); key == "" {
			name = ""
		}
		if groups[name] == nil {
			return nil, fmt.Errorf("%s has no agents for %s %s", f.Name(), kind, name)
		}
		if agents[name] == nil {
			agents[name] = pickAgents(all, groups[name])
		}
		d.Markets[t].Agents = agents[name]
	}
	for name, rows := range groups {
		for k := 0; agents[name] == nil && k < len(rows); k++ {
			f.Drop(rows[k], "no products in the agent's market")
		}
	}
	used := append(products.spec.demographics(f), key, "weight")
	spec := products.spec
	needsIncome := spec.Utility == "log-income" || len(spec.Tiers) > 0 || slices.Contains(spec.InstrumentSets, "income")
	needsIncome = needsIncome || spec.Supply != nil && slices.Contains(spec.Supply.InstrumentSets, "income")
	if needsIncome || spec.Survey != "" || slices.Contains(used, "log_income") {
		used = append(used, "income")
	}
	for k := range spec.drawn() {
		used = append(used, "nodes"+strconv.Itoa(k))
	}
	return used, nil
}

// agentKey names the column that matches agents to markets, or is empty if there is none.
func agentKey(f *tabular.Frame, products *productFile) (key string, byArea bool) {
	switch market, area := products.Header(products.market), products.Header("area"); {
	case market != "" && f.Has(market):
		return market, false
	case f.Has("market"):
		return "market", false
	case area != "" && f.Has(area):
		return area, true
	case area != "" && f.Has("area"):
		return "area", true
	}
	return "", false
}

// plainKey gives a number one spelling, so that 7 in one file matches 07 or 7.0 in another.
func plainKey(label string) string {
	if v, err := strconv.ParseFloat(label, 64); err == nil && math.Abs(v) < 1e15 {
		return strconv.FormatFloat(v, 'f', -1, 64)
	}
	return label
}

// agentColumns reads every row as if it were one market's.
func agentColumns(f *tabular.Frame, spec *specFile) (all *chain.Agents, err error) {
	column := func(name string) []float64 {
		var values []float64
		if err == nil {
			values, err = completeNumbers(f, name)
		}
		return values
	}
	all = &chain.Agents{}
	if f.Has("weight") {
		all.Weights = column("weight")
	}
	if f.Has("income") {
		all.Income = column("income")
	}
	for k := 0; f.Has("nodes" + strconv.Itoa(k)); k++ {
		all.Nodes = append(all.Nodes, column("nodes"+strconv.Itoa(k)))
	}
	for _, name := range spec.demographics(f) {
		if name != "log_income" || f.Has(name) {
			all.Demographics = append(all.Demographics, chain.Column{Name: name, Values: column(name)})
		}
	}
	if err == nil && all.Nodes == nil && f.Has("nodes1") {
		err = fmt.Errorf("%s has nodes1 but no nodes0: the columns of nodes count from zero", f.Name())
	}
	return all, err
}

func completeNumbers(f *tabular.Frame, name string) ([]float64, error) {
	values, err := f.Numbers(name)
	for i, v := range values {
		if math.IsNaN(v) && !f.Dropped(i) {
			return nil, f.Errorf(i, "%s has no value", f.Header(name))
		}
	}
	return values, err
}

func pickAgents(all *chain.Agents, rows []int) *chain.Agents {
	a := &chain.Agents{Weights: inOrder(all.Weights, rows), Income: inOrder(all.Income, rows)}
	if a.Weights == nil {
		a.Weights = slices.Repeat([]float64{1 / float64(len(rows))}, len(rows))
	}
	for _, nodes := range all.Nodes {
		a.Nodes = append(a.Nodes, inOrder(nodes, rows))
	}
	for _, c := range all.Demographics {
		a.Demographics = append(a.Demographics, chain.Column{Name: c.Name, Values: inOrder(c.Values, rows)})
	}
	return a
}
