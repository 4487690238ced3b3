package searchlist

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pricelab/pricelab/dgp/search"
	"github.com/pricelab/pricelab/internal/num/vec"
)

// MaxCharacteristics is the most that a log may have, apart from price and position.
const MaxCharacteristics = 200

// Preferences are the structural parameters.
type Preferences struct {
	Alpha         float64   // price enters utility as −Alpha·price
	Beta          []float64 // one for each characteristic
	Kappa         float64   // sets the cost of a visit at position zero
	KappaPosition float64   // added to Kappa for each position down the list
	// Constants holds one constant for all options, or else one for each of Data.Options.
	Constants []float64

	// MustBuy removes the outside good, so that only differences between constants matter.
	MustBuy bool
	// MayDecline lets a consumer visit nothing, when the outside good beats every reservation utility.
	// Otherwise the first visit is always made, and paid for.
	MayDecline bool
}

// Vector lists Alpha, Beta, Kappa, KappaPosition and Constants.
func (p Preferences) Vector() []float64 {
	return slices.Concat([]float64{p.Alpha}, p.Beta, []float64{p.Kappa, p.KappaPosition}, p.Constants)
}

// WithVector returns p with the values of theta, which is in the order of Vector.
func (p Preferences) WithVector(theta []float64) Preferences {
	k := len(p.Beta)
	p.Alpha, p.Kappa, p.KappaPosition = theta[0], theta[1+k], theta[2+k]
	p.Beta, p.Constants = slices.Clone(theta[1:1+k]), slices.Clone(theta[3+k:])
	return p
}

// Estimands names the parameters in the order of Vector. With effects, each option has its own constant.
func (d *Data) Estimands(effects bool) []string {
	names := []string{"alpha"}
	for _, characteristic := range d.Characteristics {
		names = append(names, search.StoreSlug(characteristic))
	}
	names = append(names, "kappa", "kappa_position")
	if !effects {
		return append(names, "constant")
	}
	taken := map[string]bool{}
	for _, label := range d.Options {
		// Labels that differ only in case or punctuation are told apart by a number.
		stem := strings.TrimSuffix("constant_"+search.StoreSlug(label), "_")
		name := stem
		for count := 2; taken[name]; count++ {
			name = fmt.Sprintf("%s_%d", stem, count)
		}
		taken[name] = true
		names = append(names, name)
	}
	return names
}

// ValidateCharacteristics checks that each characteristic gives its estimate a name of its own.
func ValidateCharacteristics(names []string) error {
	if len(names) > MaxCharacteristics {
		return fmt.Errorf("there are %d characteristics, and the limit is %d", len(names), MaxCharacteristics)
	}
	reserved := []string{"alpha", "kappa", "kappa_position", "constant", "search_cost", "search_cost_position"}
	for k, name := range names {
		slug := search.StoreSlug(name)
		switch {
		case slug == "":
			return fmt.Errorf("the name of characteristic %q has no letter or digit", name)
		case slices.Contains(reserved, slug) || strings.HasPrefix(slug, "constant_"):
			return fmt.Errorf("characteristic %q has the name of one of the model's estimates: rename it", name)
		case slices.ContainsFunc(names[:k], func(other string) bool { return search.StoreSlug(other) == slug }):
			return fmt.Errorf("characteristic %q is named twice", name)
		}
	}
	return nil
}

// Utilities returns each row's mean utility ū, in the memory of buffer.
func (p *Preferences) Utilities(l *List, buffer []float64) []float64 {
	utilities := vec.Resize(buffer, len(l.Prices))
	for row, option := range l.Options {
		utilities[row] = p.Constants[min(option, len(p.Constants)-1)]
	}
	vec.Axpy(utilities, -p.Alpha, l.Prices)
	for k, beta := range p.Beta {
		vec.Axpy(utilities, beta, l.Column(1+k))
	}
	return utilities
}

// KappaAt returns how far the mean reservation utility lies below ū, at a position.
func (p *Preferences) KappaAt(position float64) float64 { return p.Kappa + p.KappaPosition*position }

// SearchCost returns the median cost of a visit at a position, in money. It is NaN unless Alpha is positive.
func (p *Preferences) SearchCost(position float64) float64 {
	if p.Alpha <= 0 {
		return math.NaN()
	}
	return search.MedianSearchCost(p.KappaAt(position)) / p.Alpha
}
