package demand

import (
	"fmt"
	"math"
	"regexp"
	"slices"

	"github.com/pricelab/pricelab/dgp/chain"
	"github.com/pricelab/pricelab/estimators/internal/instruments"
	"github.com/pricelab/pricelab/internal/num/linalg"
	"github.com/pricelab/pricelab/internal/num/regress"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// CheckTerms refuses a column that is computed from price or shares, such as log
// price, price times another column, or a share within a nest. The model would take it to be
// exogenous, and to stay fixed when prices change. The warnings name instruments of that
// kind, and characteristics that only their names make suspect.
func CheckTerms(d *chain.Data, s Spec) (warnings []string, err error) {
	names := slices.Clone(s.Linear)
	for _, r := range s.Random {
		names = append(names, r.Name)
	}
	// A column that is unknown or not finite is the fit's to report.
	characteristics, excluded := columnsBehind(d, names), columnsBehind(d, s.Instruments)
	declared, err := features(d, s.Exogenous)
	if err != nil {
		return nil, fmt.Errorf("exogenous: %w", err)
	}
	checked := []string{priceName, constantName}
	for _, c := range declared {
		checked = append(checked, c.Name)
	}
	for k, c := range slices.Concat(characteristics, excluded) {
		if slices.Contains(checked, c.Name) {
			continue
		}
		checked = append(checked, c.Name)
		isInstrument := k >= len(characteristics)
		escape := fmt.Sprintf("if it is in truth set apart from both, say so with exogenous = [%q] in the spec", c.Name)
		switch source := builtFrom(d, c, characteristics); {
		case source != "" && isInstrument:
			warnings = append(warnings, fmt.Sprintf("the instrument %s is an exact function of %s, "+
				"so it is no more exogenous than prices and shares are: %s", c.Name, source, escape))
		case source != "":
			return nil, fmt.Errorf("the characteristic %s is computed from %s, but the model would take it as exogenous, "+
				"and as fixed when prices change. Leave it out: write a term such as log(prices) or prices*COLUMN in "+
				"its place, or give nests for a share within a nest. Or, %s", c.Name, source, escape)
		case !isInstrument && suspectName.MatchString(c.Name):
			warnings = append(warnings, fmt.Sprintf("the characteristic %s is taken as exogenous, and as fixed when "+
				"prices change. If it is made from prices or shares the elasticities are wrong; %s", c.Name, escape))
		}
	}
	return warnings, nil
}

// columnsBehind returns the columns that the terms use.
func columnsBehind(d *chain.Data, patterns []string) []regress.Column {
	terms, _ := features(d, patterns)
	var columns []regress.Column
	for _, f := range terms {
		for _, name := range parseTerm(d, f.formula).Columns() {
			values, _ := columnOf(d, name)
			columns = append(columns, regress.Column{Name: name, Values: values})
		}
	}
	return columns
}

var suspectName = regexp.MustCompile(`(?i)price|share|within|discount|^(ln|log)_?[ps]$`)

const (
	// fewestValues is the number of distinct values below which a match may be chance.
	fewestValues = 20
	// exactly is the share of a column's spread that may be left over, from rounding, when
	// it counts as a function of other columns.
	exactly = 0.02
	// sampledRows is enough to tell a function from a correlation.
	sampledRows = 400
)

// builtFrom says what c is computed from, or is empty if that is neither price nor shares.
func builtFrom(d *chain.Data, c regress.Column, others []regress.Column) string {
	rows, values := make([]int, min(d.Rows(), sampledRows)), map[float64]bool{}
	for k := range rows {
		rows[k] = k
		if d.Rows() > sampledRows {
			// A golden-ratio stride follows no pattern in the order of the rows.
			_, place := math.Modf(float64(k) * math.Phi)
			rows[k] = int(place * float64(d.Rows()))
		}
		values[c.Values[rows[k]]] = true
	}
	if len(values) < fewestValues {
		return ""
	}
	outside := instruments.PerMarket(d, func(t int) float64 {
		return 1 - vec.Sum(d.Share[d.Markets[t].Start:d.Markets[t].End])
	})
	for _, source := range []struct {
		name   string
		values []float64
	}{{"price", d.Price}, {"shares", d.Share}, {"shares", outside}} {
		if isSmoothIn(c.Values, source.values, rows) || isRescaled(d, c.Values, source.values) {
			return source.name
		}
		for _, other := range others {
			if other.Name != c.Name && other.Name != priceName && isInteraction(c.Values, source.values, other.Values, rows) {
				return source.name + " and " + other.Name
			}
		}
	}
	return ""
}

// isSmoothIn reports whether y is a logarithm, power or other smooth function of x.
func isSmoothIn(y, x []float64, rows []int) bool {
	terms := []func(row int) float64{func(row int) float64 { return math.Log(x[row]) }}
	for _, power := range []float64{1, 2, 3, -1} {
		terms = append(terms, func(row int) float64 { return math.Pow(x[row], power) })
	}
	return explains(y, rows, nil, terms)
}

// isInteraction reports whether y is x or its logarithm, times or over another column.
func isInteraction(y, x, other []float64, rows []int) bool {
	given := func(row int) float64 { return other[row] }
	return explains(y, rows, given, []func(row int) float64{
		func(row int) float64 { return x[row] },
		func(row int) float64 { return x[row] * other[row] },
		func(row int) float64 { return x[row] / other[row] },
		func(row int) float64 { return math.Log(x[row]) },
		func(row int) float64 { return math.Log(x[row]) * other[row] },
	})
}

// explains reports whether the terms account for all of y that a constant and the given
// term, which may be nil, leave over. A term that is not finite is passed over.
func explains(y []float64, rows []int, given func(row int) float64, terms []func(row int) float64) bool {
	sample := func(f func(row int) float64) []float64 {
		values := make([]float64, len(rows))
		for k, row := range rows {
			values[k] = f(row)
		}
		return values
	}
	target := sample(func(row int) float64 { return y[row] })
	var basis linalg.Basis
	leftAfter := func(terms ...func(row int) float64) float64 {
		for _, term := range terms {
			if values := sample(term); vec.AllFinite(values) {
				basis.Add(values, collinear*linalg.Norm(values))
			}
		}
		left := basis.Project(target)
		vec.Sub(left, target, left)
		return linalg.Norm(left)
	}
	before := leftAfter(func(int) float64 { return 1 })
	if given != nil {
		before = leftAfter(given)
	}
	return before > 1e-6*linalg.Norm(target) && leftAfter(terms...) < exactly*before
}

// isRescaled reports whether y is x, or its logarithm, scaled or shifted by a number that
// groups of rows share, within markets or across them. Price over income, price times a
// dummy and a share within a nest are of this kind, whatever the groups are.
func isRescaled(d *chain.Data, y, x []float64) bool {
	if slices.EqualFunc(y, x, func(y, x float64) bool { return y == 0 || y == x }) {
		return true
	}
	for _, undo := range []func(y, x float64) float64{
		func(y, x float64) float64 { return y / x },
		func(y, x float64) float64 { return y - math.Log(x) },
		func(y, x float64) float64 { return y / math.Log(x) },
	} {
		var within, across repeats
		var all [][2]float64
		for _, m := range d.Markets {
			if len(all) >= 2*sampledRows {
				break
			}
			start := len(all)
			for row := m.Start; row < m.End; row++ {
				// Last week's price often equals this week's, and is not computed from it.
				if y[row] != 0 && y[row] != x[row] {
					all = append(all, [2]float64{y[row], x[row]})
				}
			}
			within.add(all[start:], undo)
		}
		across.add(all, undo)
		if within.found() || across.found() {
			return true
		}
	}
	return false
}

// repeats counts the distinct pairs (y, x) whose y and x are both apart from every other
// pair's, and those of them at which undo(y, x) nonetheless repeats.
type repeats struct{ apart, repeated int }

func (r *repeats) found() bool { return r.apart >= fewestValues && 10*r.repeated >= 7*r.apart }

func (r *repeats) add(pairs [][2]float64, undo func(y, x float64) float64) {
	pairs = slices.Clone(pairs)
	slices.SortFunc(pairs, func(a, b [2]float64) int { return slices.Compare(a[:], b[:]) })
	pairs = slices.Compact(pairs)
	if len(pairs) < 2 {
		return
	}
	ys := nearestGaps(pairs, func(y, _ float64) float64 { return y })
	xs := nearestGaps(pairs, func(_, x float64) float64 { return x })
	undone := nearestGaps(pairs, undo)
	for k := range pairs {
		if gap := min(ys[k], xs[k]); gap > 0 {
			r.apart++
			if undone[k] < 0.01*gap {
				r.repeated++
			}
		}
	}
}

// nearestGaps returns the distance from each pair's f to the nearest other's, relative to its size.
func nearestGaps(pairs [][2]float64, f func(y, x float64) float64) []float64 {
	values := make([]float64, len(pairs))
	for k, p := range pairs {
		values[k] = f(p[0], p[1])
	}
	sorted := slices.Sorted(slices.Values(values))
	gaps := repeat(math.Inf(1), len(pairs))
	for k, v := range values {
		at, _ := slices.BinarySearch(sorted, v)
		if at > 0 {
			gaps[k] = v - sorted[at-1]
		}
		if at+1 < len(sorted) {
			gaps[k] = min(gaps[k], sorted[at+1]-v)
		}
		gaps[k] /= max(math.Abs(v), 1e-9)
	}
	return gaps
}
