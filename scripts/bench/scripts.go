package main

import (
	"context"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"time"

	"github.com/pricelab/pricelab/analysis/gamedata"
	"github.com/pricelab/pricelab/analysis/script"
	"github.com/pricelab/pricelab/internal/run/parallel"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

// scripts times users' scripts. The work is spread over processes, so these are elapsed
// times, and need a quiet machine.
func (b *bench) scripts(ctx context.Context) results.Table {
	t := results.Table{Title: "Scripts", Columns: []string{"name", "what", "pricelab", "target", "verdict"}}
	answer := []byte("def estimate(data, known):\n    return {'theta': 1.0}\n")
	for _, row := range []struct {
		name    string
		program script.Program
	}{
		{"scripts/r", script.Program{Script: "idle.R", Text: []byte("estimate <- function(data, known) c(theta = 1)")}},
		{"scripts/python", script.Program{Script: "idle.py", Text: answer, Interpreter: []string{b.interpreter, "-S"}}},
		{"scripts/pandas", script.Program{Script: "idle.py", Text: answer, Interpreter: []string{b.interpreter}}},
	} {
		if !b.begin(ctx, row.name) {
			continue
		}
		if err := b.overhead(ctx, &t, row.name, row.program); err != nil {
			b.fail(row.name, err)
		}
	}
	if name := "scripts/simdesign"; b.begin(ctx, name) {
		if err := b.againstSimDesign(ctx, &t, name); err != nil {
			b.fail(name, err)
		}
	}
	return t
}

// overhead times a script that does nothing, on a sample of 1,000 rows and 9 columns.
func (b *bench) overhead(ctx context.Context, t *results.Table, name string, program script.Program) error {
	const fits, target = 500, 0.002
	samples, err := newStudy("chain-game", "ols", 1000).draw(1)
	if err != nil {
		return err
	}
	e, err := script.NewEstimator(gamedata.Model(), script.EstimatorSpec{Name: "idle", Program: program})
	if err != nil {
		return err
	}
	defer e.Close()
	if err := e.Check(ctx); err != nil {
		t.Add(name, "the interpreter is missing")
		return ctx.Err()
	}
	parallel.PaceCollector(1) // as a run does
	best := math.Inf(1)
	in := sim.Inputs{Rand: sim.Stream(seed)}
	for range b.rounds {
		began := time.Now()
		for range fits {
			if _, err := usable(e.Estimate(ctx, samples[0].Data, in)); err != nil {
				return err
			}
		}
		best = min(best, time.Since(began).Seconds()/fits)
	}
	what := "a fit of 1,000 rows that does nothing, in " + e.Describe().Source.Runtime
	t.Add(name, what, duration(best), duration(target), verdict(target/best, 1))
	return nil
}

// The study that both harnesses run is that of pricelab init, with least squares in one cell.
const (
	raceReps = 10_000
	raceSize = 100
)

// againstSimDesign times each harness from its start to its summary, under one R.
func (b *bench) againstSimDesign(ctx context.Context, t *results.Table, name string) error {
	rscript := os.Getenv("PRICELAB_RSCRIPT")
	if rscript == "" {
		rscript = "Rscript"
	}
	if exec.CommandContext(ctx, rscript, "-e", "library(SimDesign)").Run() != nil {
		t.Add(name, "SimDesign is missing: PRICELAB_RSCRIPT names the Rscript that has it")
		return nil
	}
	folder, err := filepath.Abs(filepath.Join(b.root, "cmd/pricelab/internal/cli/starters/r"))
	if err != nil {
		return err
	}
	ours, theirs := math.Inf(1), math.Inf(1)
	var version string
	for round := range b.rounds {
		began := time.Now()
		bias, err := runStarter(ctx, folder, filepath.Join(b.scratch, "race-"+strconv.Itoa(round)))
		if err != nil {
			return err
		}
		ours = min(ours, time.Since(began).Seconds())

		began = time.Now()
		peer := exec.CommandContext(ctx, rscript, filepath.Join(b.root, "scripts/peers/simdesign.R"),
			folder, strconv.Itoa(raceReps), strconv.Itoa(raceSize))
		printed, err := peer.Output()
		if err != nil {
			return err
		}
		theirs = min(theirs, time.Since(began).Seconds())
		var other results.Value
		if _, err := fmt.Sscan(string(printed), &version, &other.Value, &other.MCSE); err != nil {
			return fmt.Errorf("SimDesign printed %q: %w", printed, err)
		}
		if math.Abs(bias.Value-other.Value) > 4*math.Hypot(bias.MCSE, other.MCSE) {
			return fmt.Errorf("the bias is %v, and under SimDesign %v", bias.Value, other.Value)
		}
	}
	what := "10,000 replications of a regression in R on two cores; the target is SimDesign " + version
	t.Add(name, what, duration(ours), duration(theirs), verdict(theirs/ours, 1))
	return nil
}

// runStarter does what pricelab run does, the report included, and returns the slope's bias.
func runStarter(ctx context.Context, folder, out string) (bias results.Value, err error) {
	model, err := script.NewSimulator(script.SimulatorSpec{
		Name:    "demand",
		Program: script.Program{Script: "model.R", Folder: folder},
		Params: []sim.Param{
			{Name: "slope", Default: "-1.5"},
			{Name: "endogeneity", Default: "0.6"},
			{Name: "strength", Default: "0.5"},
		},
	})
	if err != nil {
		return bias, err
	}
	defer model.Close()
	spec := script.EstimatorSpec{Name: "ols", Program: script.Program{Script: "ols.R", Folder: folder}}
	ols, err := script.NewEstimator(model.Model(), spec)
	if err != nil {
		return bias, err
	}
	defer ols.Close()
	e := sim.Experiment{Model: model, Estimators: []sim.Estimator{ols}, N: []int{raceSize}, Reps: raceReps, Seed: seed}
	run, err := sim.Run(ctx, e, sim.RunOptions{Out: out, Workers: 2})
	if err != nil {
		return bias, err
	}
	if failed := run.Manifest.Fits.Failed; failed > 0 {
		return bias, fmt.Errorf("%d fits failed", failed)
	}
	doc, err := run.Report(ctx)
	if err != nil {
		return bias, err
	}
	if _, err := results.Publish(out, doc); err != nil {
		return bias, err
	}
	summary, err := run.Summary(ctx)
	if err != nil {
		return bias, err
	}
	return summary.Groups[0].Measures[results.Bias], nil
}
