package demand

import (
	"math"
	"slices"

	"github.com/pricelab/pricelab/internal/num/linalg"
	"github.com/pricelab/pricelab/internal/num/logit"
	"github.com/pricelab/pricelab/internal/num/regress"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// weakF is the first-stage F below which instruments count as weak. It is Montiel Olea and
// Pflueger's bound: above it, a 5% test rejects a bias of over a tenth of the worst case,
// whatever the number of instruments and the form of the errors.
const weakF = 23.1

// priceInstruments returns the rows of z that instrument for price.
func (d *design) priceInstruments() []float64 { return d.z[d.controls*len(d.price().net):] }

// residual returns what is left of y after a regression on the first count instruments.
func (d *design) residual(y []float64, count int) []float64 {
	left := slices.Clone(y)
	for l := range count {
		instrument := rowOf(d.z, l, len(y))
		vec.Axpy(left, -vec.Dot(instrument, y), instrument)
	}
	return left
}

// listInstrumented finds what the excluded instruments must explain: price, any other endogenous
// regressor, and the share within the nest. A coefficient that is fixed needs no instrument.
//
// It takes price itself. Under log-income utility the price term also moves with income,
// and instruments that predict only income would make it look well explained.
func (d *design) listInstrumented(m *model) error {
	var columns []regress.Column
	for k, r := range slices.Backward(d.x) {
		if _, fixed := m.plan.Fix[r.Name]; fixed || !m.isEndogenous(r.feature) {
			continue
		}
		c := r.Column
		if k == len(d.x)-1 {
			c.Name = priceWord
			if m.plan.utility != logit.Linear {
				c.Values = m.data.Price
			}
		}
		columns = append(columns, c)
	}
	for k := 0; m.nests != nil && !m.plan.leastSquares && k < m.nests.count; k++ {
		if !m.parameters[m.nests.first+k].fixed() {
			columns = append(columns, m.nests.regressor(k))
		}
	}
	for _, c := range columns {
		net, err := d.net(c.Values)
		if err != nil {
			return err
		}
		d.instrumented = append(d.instrumented, regress.Column{Name: c.Name, Values: net})
	}
	return nil
}

// priceWord is what messages call the price among the instrumented.
const priceWord = "price"

// weakest returns the lowest first-stage F among the instrumented, and whose it is. Each is
// judged on what the instruments explain of it beyond what they do of the others, as by
// Sanderson and Windmeijer (2016). It is NaN if nothing is instrumented.
func (d *design) weakest(errorForm string) (f float64, name string) {
	z := d.priceInstruments()
	count := d.instruments - d.controls
	f = math.NaN()
	for k, c := range d.instrumented {
		var others linalg.Basis
		var kept []regress.Column
		explained := make([]float64, count)
		for o, other := range d.instrumented {
			vec.MatVec(explained, z, other.Values)
			if o != k && count > 0 && others.Add(explained, collinear*linalg.Norm(other.Values)) {
				kept = append(kept, other)
			}
		}
		own, left := 0.0, slices.Clone(c.Values)
		if count > len(kept) {
			vec.MatVec(explained, z, c.Values)
			for o, coefficient := range others.Solve(explained) {
				vec.Axpy(left, -coefficient, kept[o].Values)
			}
			own = d.firstStageF(left, errorForm) * float64(count) / float64(count-len(kept))
		}
		if !(own >= f) {
			f, name = own, c.Name
		}
	}
	return f, name
}

// firstStageF is Montiel Olea and Pflueger's (2013) effective F: how much of y the
// excluded instruments explain, over how much they would by chance under the fit's own
// form of errors. With unadjusted errors it is the classical F.
func (d *design) firstStageF(y []float64, errorForm string) float64 {
	z, rows := d.priceInstruments(), len(y)
	count := len(z) / rows
	explained := make([]float64, count)
	vec.MatVec(explained, z, y)
	left := d.residual(y, d.instruments)
	chance := float64(count) * vec.Dot(left, left) / float64(rows)
	if errorForm != unadjusted {
		scores, _ := d.scores(z, left)
		chance = vec.Dot(scores, scores)
	}
	chance *= float64(rows) / float64(rows-d.instruments-d.absorbed())
	return vec.Dot(explained, explained) / chance
}
