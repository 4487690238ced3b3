package chain

import (
	"fmt"
	"maps"
	"slices"

	"github.com/pricelab/pricelab/sim"
)

// presets holds each calibration's values. go run ./scripts/calibrate finds them, and
// says which are fitted and to what.
var presets = map[string]map[string]string{
	"elasticities": {},
	"profits":      {},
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
