package salesdata

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pricelab/pricelab/dgp/chain"
	"github.com/pricelab/pricelab/internal/input/tabular"
	"github.com/pricelab/pricelab/internal/run/fault"
	"github.com/pricelab/pricelab/sim"
)

var entrantRoles = []tabular.Role{
	{Name: "firm", Aliases: []string{"firm_ids", "firm_id"}, Required: true},
	{Name: "product", Aliases: []string{"product_ids", "product_id"}, Required: true},
	{Name: "cost", Aliases: []string{"costs", "marginal_cost", "unit_cost"}, Required: true},
	{Name: "market", Aliases: []string{"market_ids", "market_id"}},
	{Name: "like"},
	{Name: "quality"},
	{Name: "nest", Aliases: []string{"nesting_ids"}},
	{Name: "national"},
	{Name: "zone"},
}

// An entrantFile is the table of new products.
type entrantFile struct {
	name string
	// nests names the data's label that holds the nests, if there is one.
	nests string
	rows  []entrantRow
	// others holds the columns without a role, which may be characteristics.
	others []otherColumn
}

type otherColumn struct {
	header string
	values []float64
	// err says why it holds no numbers.
	err error
}

// An entrantRow is a new product, in the markets that it names.
type entrantRow struct {
	// index is its place in the columns, and line in the file.
	index, line int
	// words and numbers hold its cells that are not blank, by role.
	words   map[string]string
	numbers map[string]float64
}

// newRequest reads any new products. nests is as in an entrantFile.
func newRequest(p sim.Params, nests string) (request, error) {
	r := request{Params: p}
	if !p.Has("new_products") {
		return r, nil
	}
	f, err := tabular.Read(p.Text("new_products"), tabular.Options{}, entrantRoles...)
	if err != nil {
		// Not wrapped, or a missing file would be taken for the data behind the estimates.
		return r, fault.Invalidf("new_products: %v", err)
	}
	r.entrants = &entrantFile{name: f.Name(), nests: nests}
	if err := r.entrants.read(f); err != nil {
		return r, fault.Invalid(err)
	}
	return r, nil
}

func (e *entrantFile) read(f *tabular.Frame) error {
	e.rows = make([]entrantRow, f.Len())
	for i := range e.rows {
		e.rows[i] = entrantRow{i, f.Row(i), map[string]string{}, map[string]float64{}}
	}
	roles := map[string]string{}
	for _, role := range entrantRoles {
		roles[f.Header(role.Name)] = role.Name
	}
	if f.Has(e.nests) && !f.Has("nest") && roles[f.Header(e.nests)] == "" {
		roles[f.Header(e.nests)] = "nest"
	}
	for _, header := range f.Headers() {
		if err := e.readColumn(f, header, roles[header]); err != nil {
			return err
		}
	}
	var kept []entrantRow
	for i, row := range e.rows {
		if f.Dropped(i) {
			continue
		}
		if _, hasCost := row.numbers["cost"]; !hasCost || row.words["firm"] == "" || row.words["product"] == "" {
			return f.Errorf(i, "a new product needs a firm, a product and a cost")
		}
		kept = append(kept, row)
	}
	if e.rows = kept; kept == nil {
		return fmt.Errorf("%s lists no product", e.name)
	}
	return nil
}

func (e *entrantFile) readColumn(f *tabular.Frame, header, role string) error {
	read := f.Numbers
	switch role {
	case "":
		values, err := f.Numbers(header)
		e.others = append(e.others, otherColumn{header, values, err})
		return nil
	case "cost", "quality":
	case "national":
		read = f.Bools
	default:
		keys, err := f.Keys(header)
		for i, code := range keys.Codes {
			if code >= 0 {
				e.rows[i].words[role] = keys.Labels[code]
			}
		}
		return err
	}
	values, err := read(header)
	for i, v := range values {
		if !math.IsNaN(v) {
			e.rows[i].numbers[role] = v
		}
	}
	return err
}

// characteristics returns the columns that hold any of the known ones, by name, and the headers of the rest.
func (e *entrantFile) characteristics(known []string) (columns map[string][]float64, unused []string, err error) {
	columns = map[string][]float64{}
	for _, c := range e.others {
		k := slices.Index(known, c.header)
		if k < 0 {
			k = slices.IndexFunc(known, func(name string) bool { return strings.EqualFold(name, c.header) })
		}
		switch {
		case k < 0:
			unused = append(unused, c.header)
		case c.err != nil:
			return nil, nil, c.err
		default:
			columns[known[k]] = c.values
		}
	}
	return columns, unused, nil
}

// into places the products in an economy's markets.
func (e *entrantFile) into(economy chain.Economy, characteristics map[string][]float64) ([]chain.Entrant, error) {
	d := economy.Data
	nested, national := economy.Demand(0).Nests != nil, d.NationalFirms()
	var entrants []chain.Entrant
	for _, row := range e.rows {
		before, where := len(entrants), row.words["market"]
		fail := func(err error) error {
			return fmt.Errorf("%s, row %d: new product %s: %w", e.name, row.line, row.words["product"], err)
		}
		if !nested && row.words["nest"] != "" {
			return nil, fail(errors.New("it has a nest, but the model has none"))
		}
		values := map[string]float64{}
		for name, column := range characteristics {
			if v := column[row.index]; !math.IsNaN(v) {
				values[name] = v
			}
		}
		for t, m := range d.Markets {
			if where != "" && !sameKey(where, m.Name) && !sameKey(where, m.Area) {
				continue
			}
			like, err := e.modelFor(row, d, m, nested)
			if err != nil {
				return nil, fail(err)
			}
			if like >= 0 {
				entrant := row.entrant(d, t, like, slices.Contains(national, row.words["firm"]))
				entrant.Values = values
				entrants = append(entrants, entrant)
			}
		}
		if len(entrants) == before {
			return nil, fail(row.errNowhere())
		}
	}
	return entrants, nil
}

func (r entrantRow) errNowhere() error {
	switch where, like := r.words["market"], r.words["like"]; {
	case like == "":
		return fmt.Errorf("no market or area is called %s", where)
	case where == "":
		return fmt.Errorf("no market sells %s, which it is like", like)
	default:
		return fmt.Errorf("no market or area called %s sells %s, which it is like", where, like)
	}
}

func sameKey(a, b string) bool { return plainKey(a) == plainKey(b) }

// modelFor returns the row of a market from which a new product takes what it does not state,
// or -1 if the product that it is like is not sold there.
func (e *entrantFile) modelFor(entrant entrantRow, d *chain.Data, m chain.Market, nested bool) (int, error) {
	like, nest, nests := entrant.words["like"], entrant.words["nest"], d.Label(e.nests)
	if like == "" && nested && nest == "" {
		return 0, fmt.Errorf("it lacks its nest, %s: give it one, or name a product that it is like", e.nests)
	}
	var matches []int
	for row := m.Start; row < m.End; row++ {
		named := d.Product != nil && (sameKey(like, d.Product[row]) || like == d.Firm[row]+"/"+d.Product[row])
		if named || like == "" && (nest == "" || sameKey(nest, nests[row])) {
			matches = append(matches, row)
		}
	}
	if own := slices.IndexFunc(matches, func(row int) bool { return d.Firm[row] == entrant.words["firm"] }); own >= 0 {
		matches = matches[own : own+1]
	}
	switch {
	case matches == nil && like == "":
		return 0, fmt.Errorf("market %s has no product in nest %s", m.Name, nest)
	case matches == nil:
		return -1, nil
	case like != "" && len(matches) > 1:
		return 0, fmt.Errorf("several firms sell %s in market %s: write like as FIRM/PRODUCT", like, m.Name)
	case nest != "" && !sameKey(nest, nests[matches[0]]):
		return 0, fmt.Errorf("it is in nest %s, but %s, which it is like, is in %s", nest, like, nests[matches[0]])
	}
	return matches[0], nil
}

// entrant follows its firm's way of pricing, unless the file says otherwise.
func (r entrantRow) entrant(d *chain.Data, t, like int, firmIsNational bool) chain.Entrant {
	e := chain.Entrant{
		Market: t, Firm: r.words["firm"], Product: r.words["product"], Cost: r.numbers["cost"],
		Like: like, Average: r.words["like"] == "", Quality: r.numbers["quality"],
		Zone: r.words["zone"],
	}
	if national, stated := r.numbers["national"]; stated || e.Zone != "" {
		e.National = national == 1
		return e
	}
	m := d.Markets[t]
	if j := slices.Index(d.Firm[m.Start:m.End], e.Firm); j >= 0 && d.Zone != nil {
		e.Zone = d.Zone[m.Start+j]
	}
	e.National = firmIsNational
	return e
}
