package main

import (
	"io"
	"math"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/pricelab/pricelab/results"
)

func TestDifferentAnswersAreRefused(t *testing.T) {
	compare, theirs := within(tolerance{name: "x", limit: 1e-6}), answers{"x": {1, 2}}
	if _, err := compare(answers{"x": {1, 2 + 1e-7}}, theirs); err != nil {
		t.Error(err)
	}
	for _, ours := range [][]float64{{1, 2.001}, {math.NaN(), 2}, {1}, nil} {
		if _, err := compare(answers{"x": ours}, theirs); err == nil {
			t.Errorf("%v passed for %v", ours, theirs["x"])
		}
	}
}

func TestWhatIsMissingIsNamed(t *testing.T) {
	absent := filepath.Join(t.TempDir(), "absent")
	for _, c := range []struct{ row, flag, want string }{
		{"peer/cereal", "-data", "the data is missing"},
		{"peer/search/2", "-reference", "set BENCH_REFERENCE"},
		{"peer/search/2", "-python", "the peer is missing"},
	} {
		var out strings.Builder
		err := run(t.Context(), []string{"-root", "../..", "-rounds", "2", "-only", c.row, c.flag, absent}, &out, io.Discard)
		if text := out.String(); err != nil || !strings.Contains(text, c.want) || !strings.Contains(text, "not compared") {
			t.Errorf("%s: error %v, and output\n%s", c.flag, err, text)
		}
	}
}

func TestKernelTable(t *testing.T) {
	got := kernelTable(`goos: linux
BenchmarkKernels/portable/Gram_24x20  1  9000 ns/op  4500 best-ns
BenchmarkKernels/avx2/Gram_24x20      1  2000 ns/op  41.50 %-of-limit  812.0 best-ns
`).Rows
	want := [][]any{{"Gram_24x20", "4.5 µs", "812 ns", results.Rounded{Value: 41.5}}}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
