package exactjson

import (
	"bytes"
	"math"
	"reflect"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

type inner struct{ X float64 }

type sample struct {
	Name    string
	Seed    uint64
	Draws   [][]float64
	Range   [2]float64
	Next    *inner
	ByName  map[string]inner
	Cells   []any
	Enabled bool
}

func init() { Register[inner]() }

func roundTrip[T any](t interface{ Fatal(...any) }, value T) T {
	data, err := Marshal(value)
	if err != nil {
		t.Fatal(err)
	}
	back, err := Unmarshal[T](data)
	if err != nil {
		t.Fatal(err)
	}
	return back
}

func TestValuesComeBackUnchanged(t *testing.T) {
	want := sample{
		Name: "NaN", Seed: math.MaxUint64, Draws: [][]float64{{1, math.Inf(-1)}, nil, {}}, Range: [2]float64{0.1, 1e300},
		Next: &inner{}, ByName: map[string]inner{"a": {2}}, Enabled: true,
		Cells: []any{nil, "", "+Inf", 3, int64(3), 3.0, math.Inf(1), false, inner{4}},
	}
	if got := roundTrip(t, want); !reflect.DeepEqual(got, want) {
		t.Errorf("got  %#v\nwant %#v", got, want)
	}
}

func TestEveryBitOfAFloatSurvives(t *testing.T) {
	check := func(t interface{ Fatal(...any) }, x float64) {
		if got := roundTrip(t, inner{x}).X; math.Float64bits(got) != math.Float64bits(x) && (!math.IsNaN(x) || !math.IsNaN(got)) {
			t.Fatal(x, "came back as", got)
		}
	}
	check(t, math.NaN())
	check(t, math.Copysign(0, -1))
	rapid.Check(t, func(t *rapid.T) { check(t, math.Float64frombits(rapid.Uint64().Draw(t, "bits"))) })
}

func TestWhatWouldBeLostIsRefused(t *testing.T) {
	type hidden struct{ Seen, unseen int }
	for want, value := range map[string]any{
		"unseen is not exported": []hidden{{1, 2}},
		"func()":                 struct{ F func() }{func() {}},
		"map[int]int":            map[int]int{1: 1},
		"in an interface":        []any{[]float64{1}},
	} {
		if _, err := Marshal(value); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func TestAnotherShapeIsAnError(t *testing.T) {
	good, _ := Marshal(sample{Range: [2]float64{1, 2}, Cells: []any{1}})
	for old, bad := range map[string]string{"[1,2]": "[1]", `"int"`: `"other"`, `"Seed":0`: `"Seed":[]`, "}": ""} {
		if _, err := Unmarshal[sample](bytes.Replace(good, []byte(old), []byte(bad), 1)); err == nil {
			t.Errorf("%s in place of %s was accepted", bad, old)
		}
	}
}
