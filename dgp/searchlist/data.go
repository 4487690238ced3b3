package searchlist

import (
	"errors"
	"fmt"
	"slices"

	"github.com/pricelab/pricelab/internal/num/vec"
	"github.com/pricelab/pricelab/sim"
)

// NoPurchase is List.Purchase when the consumer takes the outside good.
const NoPurchase = -1

// Data is a click log.
type Data struct {
	Characteristics []string // names, apart from price and position
	Options         []string // labels
	Lists           []List
	// Unordered says that the order of each list's visits is not known.
	Unordered bool
}

// A List is what one consumer was shown, with a row for each option, and what they did.
type List struct {
	Consumer  string
	Options   []int // each row's place in Data.Options
	Prices    []float64
	Positions []float64 // nil in every list, or in none
	// Values holds the first characteristic of every row, then the second, and so on.
	Values   []float64
	Visits   []int // rows, in the order visited if that is known
	Purchase int   // a visited row, or NoPurchase
}

// Column returns the prices if k is zero, and otherwise the k-th characteristic.
func (l *List) Column(k int) []float64 {
	if k == 0 {
		return l.Prices
	}
	return l.Values[(k-1)*len(l.Prices):][:len(l.Prices)]
}

// Clusters returns the number of lists.
func (d *Data) Clusters() int { return len(d.Lists) }

// Resample returns a log of the given lists.
func (d *Data) Resample(clusters []int) sim.Data {
	out := *d
	out.Lists = make([]List, len(clusters))
	for k, i := range clusters {
		out.Lists[k] = d.Lists[i]
	}
	return &out
}

// Searched returns the log without the lists that have no visit.
func (d *Data) Searched() *Data {
	unvisited := func(l List) bool { return len(l.Visits) == 0 }
	if !slices.ContainsFunc(d.Lists, unvisited) {
		return d
	}
	out := *d
	out.Lists = slices.DeleteFunc(slices.Clone(d.Lists), unvisited)
	return &out
}

// AlwaysBuys reports whether every list with a visit ends in a purchase. The estimators then drop the outside good.
func (d *Data) AlwaysBuys() bool {
	return !slices.ContainsFunc(d.Lists, func(l List) bool { return len(l.Visits) > 0 && l.Purchase == NoPurchase })
}

// HasPositions reports whether the log says where each option stood.
func (d *Data) HasPositions() bool { return len(d.Lists) > 0 && d.Lists[0].Positions != nil }

// Top returns the lowest position in the lists with a visit, or zero if there are no positions.
func (d *Data) Top() float64 {
	top, found := 0.0, false
	for i := range d.Lists {
		if len(d.Lists[i].Visits) == 0 {
			continue
		}
		for _, position := range d.Lists[i].Positions {
			if position < top || !found {
				top, found = position, true
			}
		}
	}
	return top
}

// Validate reports the first thing in d that the model cannot have produced.
func (d *Data) Validate() error {
	if err := ValidateCharacteristics(d.Characteristics); err != nil {
		return err
	}
	for i := range d.Lists {
		if err := d.validateList(&d.Lists[i]); err != nil {
			return fmt.Errorf("consumer %s: %w", d.Lists[i].Consumer, err)
		}
	}
	if !slices.ContainsFunc(d.Lists, func(l List) bool { return len(l.Visits) > 0 }) {
		return errors.New("no list has a visit")
	}
	return nil
}

func (d *Data) validateList(l *List) error {
	rows, positions := len(l.Prices), 0
	if d.HasPositions() {
		positions = rows
	}
	switch {
	case rows == 0:
		return errors.New("the list is empty")
	case len(l.Options) != rows || len(l.Positions) != positions || len(l.Values) != rows*len(d.Characteristics):
		return fmt.Errorf("the options, positions or characteristics do not match the %d prices", rows)
	case !vec.AllFinite(l.Prices) || !vec.AllFinite(l.Positions) || !vec.AllFinite(l.Values):
		return errors.New("a price, position or characteristic is not a finite number")
	case slices.Min(l.Options) < 0 || slices.Max(l.Options) >= len(d.Options):
		return errors.New("an option has no label")
	case l.Purchase != NoPurchase && !slices.Contains(l.Visits, l.Purchase):
		return errors.New("a purchase of an option that was not visited")
	}
	for k, row := range l.Visits {
		if row < 0 || row >= rows {
			return fmt.Errorf("a visit to row %d of %d", row+1, rows)
		}
		if slices.Contains(l.Visits[:k], row) {
			return fmt.Errorf("option %s is visited twice", d.Options[l.Options[row]])
		}
	}
	return nil
}
