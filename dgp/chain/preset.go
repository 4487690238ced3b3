package chain

import (
	"fmt"
	"maps"
	"slices"

	"github.com/pricelab/pricelab/sim"
)

// presets holds each calibration's values. The command
// replicate/internal/li2011/calibrate finds them.
var presets = map[string]map[string]string{
	"elasticities": {
		"alpha_1": "21.09", "alpha_2": "31.66", "alpha_3": "43.6", "alpha_4": "80.63",
		"contested_alpha": "0.1055", "discounter_alpha": "0.08006",
		"constant": "0.1476", "chain_b": "-0.7312", "chain_d": "-2.259",
		"wholesale": "71.83", "cost_d": "0.9038",
		"income_spread": "0.05", "stocking": "1", "models": "16", "cost_spread": "0.2",
	},
	"profits": {
		"alpha_1": "66.26", "alpha_2": "123.6", "alpha_3": "183.2", "alpha_4": "404.6",
		"contested_alpha": "-0.2462", "discounter_alpha": "-0.08493",
		"constant": "9.024", "contested_utility": "5.523", "chain_b": "-2.051", "chain_d": "-7.171",
		"wholesale": "122.1", "cost_d": "0.7762",
		"income_spread": "0", "xi_local": "0.05", "stocking": "1", "cost_spread": "0.1", "cost_xi": "0.2",
		"exit_after": "1",
	},
}

// Preset returns the parameters that a preset changes, with their values, or nil if there
// is no preset of that name.
func Preset(name string) map[string]string { return maps.Clone(presets[name]) }

// withPreset puts the preset's values in place of the defaults.
//
// A run names its cells by the values that differ from the declared defaults. So a
// parameter set to its default cannot mean anything but the preset's value, and that
// is refused.
func withPreset(p sim.Params) (sim.Params, error) {
	if !p.Has("preset") || presets[p.Text("preset")] == nil {
		return p, nil
	}
	defaults, err := sim.Resolve(params, nil)
	if err != nil {
		return p, err
	}
	values := p.Values()
	maps.DeleteFunc(values, func(name, _ string) bool { return !defaults.Has(name) })
	preset := presets[p.Text("preset")]
	for _, name := range slices.Sorted(maps.Keys(preset)) {
		if values[name] != defaults.Text(name) {
			continue
		}
		if p.Given(name) && values[name] != preset[name] {
			return p, fmt.Errorf("%s=%s is the default, which preset=%s replaces by %s: "+
				"give a value that differs from the default, however little", name, values[name], p.Text("preset"), preset[name])
		}
		values[name] = preset[name]
	}
	return sim.Resolve(params, values)
}
