package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/pricelab/pricelab/analysis/catalog"
	"github.com/pricelab/pricelab/internal/render/chart"
	"github.com/pricelab/pricelab/internal/run/fault"
	"github.com/pricelab/pricelab/internal/run/parallel"
	"github.com/pricelab/pricelab/sim"
)

func TestEveryCommandHasAnExampleThatParses(t *testing.T) {
	root := func() *app { return &app{stdout: io.Discard, stderr: io.Discard} }
	for _, cmd := range root().root().Commands() {
		if !cmd.Hidden && !strings.Contains(cmd.Example, "pricelab "+cmd.Name()) {
			t.Errorf("%s has no example", cmd.Name())
		}
		for line := range strings.Lines(strings.ReplaceAll(cmd.Example, "|", "\n")) {
			words := strings.Fields(line)
			if len(words) < 2 || words[0] != "pricelab" {
				continue
			}
			found, rest, err := root().root().Find(words[1:])
			if err == nil {
				err = found.ParseFlags(rest)
			}
			if err != nil || !found.HasParent() {
				t.Errorf("%s: %v", line, err)
			}
		}
	}
}

func TestEachEstimatorHasOneColourWhateverItsCompany(t *testing.T) {
	for _, e := range catalog.All() {
		var names []string
		for _, estimator := range e.Estimators {
			names = append(names, estimator.Describe().Name)
		}
		for name, style := range new(chart.Palette).Styles(names) {
			if alone := new(chart.Palette).Styles([]string{name})[name]; alone != style {
				t.Errorf("%s has style %d alone and %d beside the others: reserve one in package chart", name, alone, style)
			}
		}
	}
}

func TestExitCodes(t *testing.T) {
	plain := errors.New("plain")
	for err, want := range map[error]int{
		plain: 1,
		fmt.Errorf("in: %w", fault.Invalid(plain)): 2,
		fmt.Errorf("in: %w", sim.ErrInvalid):       2,
		fmt.Errorf("in: %w", sim.ErrIncomplete):    3,
		fmt.Errorf("in: %w", context.Canceled):     130,
	} {
		if got, _ := explain(err, false); got != want {
			t.Errorf("%v: exit code %d, want %d", err, got, want)
		}
	}
}

func TestAnInterruptEndsABlockedRead(t *testing.T) {
	ctx, interrupt := context.WithCancel(t.Context())
	terminal, keyboard := io.Pipe()
	defer keyboard.Close()
	_, err := parallel.UntilDone(ctx, func() ([]byte, error) {
		interrupt()
		return io.ReadAll(terminal)
	})
	if code, message := explain(err, true); code != 130 || message != "interrupted" {
		t.Errorf("got %d, %q", code, message)
	}
}
