package salesdata

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pricelab/pricelab/dgp/chain"
	"github.com/pricelab/pricelab/internal/input/suggest"
	"github.com/pricelab/pricelab/sim"
)

var solveOptions = []sim.Param{
	{Name: "players", Kind: sim.Text, Doc: "firms that choose between national and local pricing, as A+B, or none " +
		"(default: those with national or zone prices)"},
	{Name: "zones", Kind: sim.Text,
		Doc: "a column by whose groups the players may also price, or none (default: the data's zones, if it has any)"},
	{Name: "policies", Kind: sim.Text, Doc: "counterfactual policies, each national, local or a column to price by, as " +
		"A:local+B:zone"},
	{Name: "merge", Kind: sim.Text, Doc: "mergers, as FIRM:BUYER; 2:1 merges firm 2 into firm 1"},
	{Name: "ownership", Kind: sim.Text,
		Doc: "partial ownership, as HOLDER:FIRM:WEIGHT; 1:2:0.3 has firm 1 count 30% of firm 2's profit as its own"},
	{Name: "cost_change", Kind: sim.Text,
		Doc: "changes in marginal cost, in money or percent, as A:-5%+B/model003:2; products are named as for hold"},
	{Name: "unit_tax", Kind: sim.Text, Doc: "a tax in money on each sale, as *:0.01"},
	{Name: "ad_valorem_tax", Kind: sim.Text, Doc: "a tax on the price before tax, as *:10%"},
	{Name: "characteristics", Kind: sim.Text,
		Doc: "new values of characteristics, or changes in percent, as A/model003:zoom=1.5+B:zoom=-10%"},
	{Name: "new_products", Kind: sim.Text, Doc: "a file of products that enter, with their firms, costs and " +
		"characteristics"},
	{Name: "mean_tastes", Kind: sim.Text,
		Doc: "mean tastes that fixed effects absorb, as sugar:0.1, for characteristics and new_products"},
	{Name: "hold", Kind: sim.Text, Doc: "prices that stay as in the baseline: FIRM, FIRM/PRODUCT, FIRM@AREA or FIRM/PRODUCT@AREA, joined by +; * is any firm"},
	{Name: "close", Kind: sim.Text, Doc: "firms, stores or products that leave, written as for hold"},
	{Name: "observed_policies", Kind: sim.Text, Doc: "policies behind the observed prices, as 1:national, if not those " +
		"of the national and zone columns (saved estimates only)"},
	{Name: "observed_ownership", Kind: sim.Text,
		Doc: "partial ownership behind the observed prices, written as for ownership (saved estimates only)"},
	{Name: "costs", Kind: sim.Text, Default: "exact", Choices: costRules,
		Doc: "exact meets every price's condition; uniform fits one cost to a firm's product in all markets; " +
			"observed takes the cost column (saved estimates only)"},
	{Name: "error_draws", Kind: sim.Integer, Max: 10_000,
		Doc: "draws of the estimates behind the intervals, or 0 for none (default: 199, or down to 39 for large data)"},
	{Name: "first_period", Kind: sim.Text, Doc: "first period to count, as the data has it; a date is written 2024-03-31"},
	{Name: "last_period", Kind: sim.Text, Doc: "last period to count"},
	{Name: "first_month", Kind: sim.Integer, Max: 1e9, Doc: "first period to count, as a count of months"},
	{Name: "last_month", Kind: sim.Integer, Max: 1e9, Doc: "last period to count, as a count of months"},
	{Name: "detail", Kind: sim.Text, Default: "firms",
		Choices: []string{"firms", "markets", "products", "elasticities", "diversion", "removal_diversion",
			"pass_through"},
		Doc: "what each row of CSV, JSON or Parquet output describes; the last four are matrices, with a row for " +
			"each " +
			"two products of a market"},
}

// items splits an option at each + that is not the sign of an amount.
func items(p sim.Params, name string) []string {
	if !p.Has(name) {
		return nil
	}
	list := strings.Split(strings.NewReplacer(":+", ":", "=+", "=").Replace(p.Text(name)), "+")
	for i := range list {
		list[i] = strings.TrimSpace(list[i])
	}
	return list
}

func checkFirm(option, firm string, firms []string) error {
	if slices.Contains(firms, firm) {
		return nil
	}
	return fmt.Errorf("%s: %w", option, suggest.Unknown("firm", firm, firms))
}

// byFirm reads an option of the form FIRM:VALUE+FIRM:VALUE.
func byFirm(p sim.Params, option string, firms []string, kind string, allowed []string) (map[string]string, error) {
	values := map[string]string{}
	for _, item := range items(p, option) {
		firm, value, ok := strings.Cut(item, ":")
		if !ok {
			return nil, fmt.Errorf("%s: write %q as FIRM:%s", option, item, strings.ToUpper(kind))
		}
		if err := checkFirm(option, firm, firms); err != nil {
			return nil, err
		}
		if !slices.Contains(allowed, value) {
			return nil, fmt.Errorf("%s: %w", option, suggest.Unknown(kind, value, allowed))
		}
		if _, twice := values[firm]; twice {
			return nil, fmt.Errorf("%s names firm %s twice", option, firm)
		}
		values[firm] = value
	}
	return values, nil
}

// policiesOption reads the firms' policies into a scenario. Any but national and local is a label of d.
func policiesOption(p sim.Params, option string, d *chain.Data) (chain.Scenario, error) {
	allowed := []string{"national", "local"}
	for _, l := range d.Labels {
		allowed = append(allowed, l.Name)
	}
	words, err := byFirm(p, option, d.Firms(), "policy", allowed)
	s := chain.Scenario{Policies: map[string]chain.Policy{}, Zones: map[string]string{}}
	for firm, word := range words {
		switch word {
		case "national":
			s.Policies[firm] = chain.National
		case "local":
			s.Policies[firm] = chain.Local
		default:
			s.Policies[firm], s.Zones[firm] = chain.Zonal, word
		}
	}
	return s, err
}

// groupings names the columns that the options price by.
func groupings(p sim.Params) []string {
	var names []string
	for _, item := range slices.Concat(items(p, "policies"), items(p, "observed_policies")) {
		if _, policy, ok := strings.Cut(item, ":"); ok && policy != "national" && policy != "local" {
			names = append(names, policy)
		}
	}
	if p.Has("zones") && p.Text("zones") != "none" {
		names = append(names, p.Text("zones"))
	}
	return names
}

// rowsOption marks the rows that an option names.
func rowsOption(p sim.Params, option string, d *chain.Data) ([]bool, error) {
	return rowsNamed(option, items(p, option), d)
}

// rowsNamed marks the rows that have any of the wanted names. Names may hold / and @
// themselves, so each row's spellings are built and compared, and nothing is parsed.
func rowsNamed(option string, wanted []string, d *chain.Data) ([]bool, error) {
	marked := make([]bool, d.Rows())
	if wanted == nil {
		return marked, nil
	}
	found := map[string]bool{}
	for _, m := range d.Markets {
		for row := m.Start; row < m.End; row++ {
			sellers := []string{d.Firm[row], "*"}
			if d.Product != nil {
				sellers = append(sellers, d.Firm[row]+"/"+d.Product[row], "*/"+d.Product[row])
			}
			for _, seller := range sellers {
				for _, name := range []string{seller, seller + "@" + m.Area, seller + "@" + m.Name} {
					if slices.Contains(wanted, name) {
						marked[row], found[name] = true, true
					}
				}
			}
		}
	}
	for _, name := range wanted {
		if !found[name] {
			return nil, fmt.Errorf("%s: %q names nothing on sale: write FIRM, FIRM/PRODUCT, FIRM@AREA or FIRM/PRODUCT@AREA, such as %s@%s",
				option, name, d.Firm[0], d.Markets[0].Name)
		}
	}
	return marked, nil
}

// inPeriods keeps the periods that the user asked for.
func inPeriods(e chain.Economy, c calendar, p sim.Params) (chain.Economy, error) {
	span := [2]int{math.MinInt, math.MaxInt}
	monthSpan := span
	for k, end := range []string{"first", "last"} {
		if p.Has(end + "_month") {
			monthSpan[k] = p.Int(end + "_month")
		}
		if !p.Has(end + "_period") {
			continue
		}
		var err error
		if span[k], err = c.bound(p.Text(end+"_period"), end == "last"); err != nil {
			return e, fmt.Errorf("%s_period: %w", end, err)
		}
	}
	markets := e.Data.Markets
	part := e.Select(func(m, _ int) bool {
		period := markets[m].Period
		month := c.month(period)
		return period >= span[0] && period <= span[1] && month >= monthSpan[0] && month <= monthSpan[1]
	})
	if part.Data.Rows() == 0 {
		byPeriod := func(a, b chain.Market) int { return a.Period - b.Period }
		return e, fmt.Errorf("the first and last periods to count leave nothing: first_period and last_period can run "+
			"from %s to %s", c.label(slices.MinFunc(markets, byPeriod).Period), c.label(slices.MaxFunc(markets,
			byPeriod).Period))
	}
	return part, nil
}

// choosePlayers also returns a warning if there are too many to play by default.
func choosePlayers(d *chain.Data, p sim.Params) (players []string, warning string, err error) {
	const mostByDefault = 3
	if !p.Has("players") {
		if players = d.TiedFirms(); len(players) > mostByDefault {
			return nil, fmt.Sprintf("%d firms set national or zone prices, so no policy game is played: name its firms with "+
				"--set players=%s+%s", len(players), players[0], players[1]), nil
		}
		return players, "", nil
	}
	if p.Text("players") == "none" {
		return nil, "", nil
	}
	for _, firm := range items(p, "players") {
		if err := checkFirm("players", firm, d.Firms()); err != nil {
			return nil, "", err
		}
	}
	return items(p, "players"), "", nil
}
