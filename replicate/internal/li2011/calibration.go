package li2011

import (
	"context"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/pricelab/pricelab/internal/input/suggest"
	"github.com/pricelab/pricelab/internal/num/minimize"
	"github.com/pricelab/pricelab/internal/num/vec"
	"github.com/pricelab/pricelab/replicate/internal/exhibit"
	"github.com/pricelab/pricelab/sim"
)

// A calibration says how a preset of the chain model was found, by minimum distance.
type calibration struct {
	// chosen holds the values that are set by hand, and free where the search starts.
	chosen map[string]string
	free   map[string]float64
	aims   []aim
	// Distance is averaged over this many economies of so many months.
	economies, months int
}

// An aim is a group of printed cells to fit.
type aim struct {
	table int
	// cells is the start of the cells' row and column, as in "A local, B local: ".
	cells string
	// unit is the miss that counts as a distance of one.
	unit float64
	// If signOnly, the cells need only be below signMargin.
	signOnly bool
}

// signMargin is the percentage that a chain should lose by turning local alone.
const signMargin = -0.4

var calibrations = map[string]calibration{
	"elasticities": {
		free: map[string]float64{
			"alpha_1": 21, "alpha_2": 31, "alpha_3": 43, "alpha_4": 80, "constant": 0.3, "chain_b": -0.8, "chain_d": -2.3,
			"wholesale": 72, "contested_alpha": 0.1, "discounter_alpha": 0.05, "cost_d": 0.9,
		},
		// Some market types have one area, whose elasticities must not hang on its luck.
		chosen: map[string]string{"income_spread": "0.05", "stocking": "1", "models": "16", "cost_spread": "0.2"},
		aims: []aim{
			{table: 3, cells: "B", unit: 1}, {table: 3, cells: "D", unit: 1}, {table: 3, cells: "All", unit: 10},
			{table: 4, unit: 0.5}, {table: 7, unit: 0.03},
			// Those that would otherwise miss most count again.
			{table: 7, cells: "A: A monopoly", unit: 0.03}, {table: 7, cells: "A: A-D", unit: 0.03},
			{table: 7, cells: "B: B-D", unit: 0.02}, {table: 7, cells: "B: A-B-D", unit: 0.03},
		},
		economies: 24, months: 3,
	},
	"profits": {
		free: map[string]float64{
			"alpha_1": 120, "alpha_2": 180, "alpha_3": 245, "alpha_4": 390, "constant": 13, "chain_b": -1, "chain_d": -4.7,
			"wholesale": 120, "contested_utility": 5, "contested_alpha": -0.1, "discounter_alpha": -0.2, "cost_d": 0.9,
		},
		// Whatever else sets areas apart favours local pricing, so there is little of it.
		chosen: map[string]string{
			"income_spread": "0", "xi_local": "0.05", "stocking": "1", "cost_spread": "0.1", "cost_xi": "0.2",
			"exit_after": "1",
		},
		aims: []aim{
			{table: 3, cells: "B", unit: 2}, {table: 3, cells: "D", unit: 2}, {table: 3, cells: "All", unit: 10},
			{table: 8, cells: "Mean", unit: 0.3},
			{table: 9, cells: "A local, B local", unit: 0.5},
			{table: 9, cells: "A local, B national: A", unit: 0.1, signOnly: true},
			{table: 9, cells: "A national, B local: B", unit: 0.1, signOnly: true},
		},
		economies: 3, months: 1,
	},
}

func (a aim) covers(table int, c exhibit.Cell) bool {
	return a.table == table && strings.HasPrefix(c.Row+": "+c.Column, a.cells)
}

// use says what part a printed cell played in the calibration.
func (c calibration) use(table int, cell exhibit.Cell) string {
	switch i := slices.IndexFunc(c.aims, func(a aim) bool { return a.covers(table, cell) }); {
	case i >= 0 && c.aims[i].signOnly:
		return "sign fitted"
	case i >= 0:
		return "fitted"
	case table == 10 && strings.HasPrefix(cell.Column, "Overall"):
		// These repeat two cells of Table 9.
		return c.use(9, exhibit.Cell{Row: liProfileNames["LL"]})
	default:
		return "predicted"
	}
}

// misses returns the distance of each aimed-at cell, from its mean over the economies.
func (c calibration) misses(ctx context.Context, set map[string]string) ([]float64, error) {
	play := slices.ContainsFunc(c.aims, func(a aim) bool { return a.table >= 9 })
	var misses []float64
	var signOnly []bool
	for k := range c.economies {
		economy, err := simulateCalibrated(ctx, set, c.months, 1, play, sim.Stream(uint64(k), "calibrate"))
		if err != nil {
			return nil, err
		}
		var own []float64
		signOnly = nil
		for _, a := range c.aims {
			for _, cell := range economy.cells(a.table) {
				if !a.covers(a.table, cell) {
					continue
				}
				if a.signOnly {
					cell.Published = signMargin
				}
				own = append(own, (cell.Computed-cell.Published)/a.unit)
				signOnly = append(signOnly, a.signOnly)
			}
		}
		if misses == nil {
			misses = make([]float64, len(own))
		}
		vec.Axpy(misses, 1/float64(c.economies), own)
	}
	for k := range misses {
		if signOnly[k] {
			misses[k] = max(0, misses[k])
		}
	}
	return misses, nil
}

// Calibrate searches for a preset's values by Gauss-Newton steps, and writes them out.
func Calibrate(ctx context.Context, preset string, out io.Writer) error {
	c, ok := calibrations[preset]
	if !ok {
		return suggest.Unknown("preset", preset, presetNames)
	}
	names := slices.Sorted(maps.Keys(c.free))
	// x is each parameter's move from its start, in units of its size.
	settings := func(x []float64, digits int) map[string]string {
		set := maps.Clone(c.chosen)
		for k, name := range names {
			value := c.free[name] + x[k]*max(1, math.Abs(c.free[name]))
			set[name] = strconv.FormatFloat(value, 'g', digits, 64)
		}
		return set
	}
	distances := func(x []float64) ([]float64, error) {
		set := settings(x, -1)
		set["respondents"] = "1000000"
		misses, err := c.misses(ctx, set)
		// The cells leave some directions free, and a slight pull to the start settles those.
		return append(misses, x...), err
	}
	start := make([]float64, len(names))
	misses, err := distances(start)
	if err != nil {
		return err
	}
	rows := len(misses)
	fill := func(x, dst []float64) {
		vec.Fill(dst, math.NaN())
		if found, err := distances(x); err == nil {
			copy(dst, found)
		}
	}
	var jacobian []float64
	result, err := minimize.Run(ctx, minimize.Problem{
		Func: func(x, gradient []float64) float64 {
			fill(x, misses)
			if gradient != nil {
				jacobian = minimize.Jacobian(fill, x, rows, 1e-2)
				vec.MatTVec(gradient, jacobian, misses)
			}
			return vec.Dot(misses, misses) / 2
		},
		Hessian: func(x, hessian []float64) { vec.MatTMul(hessian, jacobian, jacobian, len(x), rows, len(x)) },
	}, start, minimize.Options{FuncTol: 1e-2, MaxEvals: 25, Trace: out, Scale: slices.Repeat([]float64{0.3}, len(names))})
	if err != nil {
		return err
	}
	fill(result.X, misses)
	_, err = fmt.Fprintf(out, "%s\nmisses: %.1f\n%#v\n", result.Status, misses[:rows-len(names)], settings(result.X, 4))
	return err
}
