package main

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"github.com/pricelab/pricelab/results"
)

// A contest is one piece of work that pricelab and a peer both do.
type contest struct {
	name, work string
	peer       peer
	target     float64
	// prepare does all that is not timed. It returns a missingError if the data is absent.
	prepare func(context.Context, *bench) (*trial, error)
}

// A peer is a Python program in scripts/peers.
type peer struct{ name, script, imports string }

type trial struct {
	ours func() (outcome, error)
	args []string // for the peer
	// compare describes how closely the answers agree, or returns an error if they do not.
	compare func(ours, theirs answers) (string, error)
}

// An outcome is the CPU time for one unit of work, and its answers.
type outcome struct {
	Seconds float64 `json:"seconds"`
	Values  answers `json:"values"`
}

type answers map[string][]float64

// A missingError says what is not on this machine.
type missingError string

func (e missingError) Error() string { return string(e) }

func (b *bench) againstPeers(ctx context.Context) results.Table {
	t := results.Table{
		Title:   "CPU time on one core, against each peer",
		Columns: []string{"row", "work", "pricelab", "peer", "its time", "ratio", "target", "verdict"},
	}
	for _, c := range contests() {
		if !b.begin(ctx, c.name) {
			continue
		}
		ours, theirs, note, err := b.compete(ctx, c)
		row := []any{c.name, c.work, nil, c.peer.name, nil, nil, c.target, "not compared"}
		if ours > 0 {
			row[2] = duration(ours)
		}
		var missing missingError
		switch {
		case errors.As(err, &missing):
			note = err.Error()
		case err != nil:
			row[7], note = "FAILED", err.Error()
			b.fail(c.name, err)
		default:
			row[4], row[5], row[7] = duration(theirs), results.Rounded{Value: theirs / ours, Decimals: 1}, verdict(theirs/ours, c.target)
		}
		t.Add(row...)
		t.Notes = append(t.Notes, fmt.Sprintf("%s: %s.", c.name, note))
	}
	return t
}

// compete gives the two sides turns, and returns the best time of each.
func (b *bench) compete(ctx context.Context, c contest) (ours, theirs float64, note string, err error) {
	t, err := c.prepare(ctx, b)
	if err != nil {
		return 0, 0, "", err
	}
	var absent error
	if _, err := b.runPython(ctx, "-c", "import "+c.peer.imports); err != nil {
		absent = missingError(fmt.Sprintf("the peer is missing, since %s cannot import %s (%v); set PYTHON or PYTHONPATH", b.python, c.peer.imports, err))
	}
	ours, theirs = math.Inf(1), math.Inf(1)
	for range b.rounds {
		mine, err := t.ours()
		if err != nil {
			return 0, 0, "", err
		}
		if ours = min(ours, mine.Seconds); absent != nil {
			continue
		}
		other, err := b.runPeer(ctx, c.peer, t.args)
		if err != nil {
			return ours, 0, "", fmt.Errorf("%s: %w", c.peer.script, err)
		}
		theirs = min(theirs, other.Seconds)
		if note, err = t.compare(mine.Values, other.Values); err != nil {
			return ours, theirs, "", fmt.Errorf("the answers differ: %w", err)
		}
	}
	return ours, theirs, note, absent
}

func (b *bench) runPeer(ctx context.Context, p peer, args []string) (outcome, error) {
	var o outcome
	out, err := b.runPython(ctx, append([]string{filepath.Join(b.root, "scripts", "peers", p.script)}, args...)...)
	if err != nil {
		return o, err
	}
	err = json.Unmarshal(out, &o)
	return o, err
}

// runPython runs Python on one thread. Its error is the last line that Python wrote.
func (b *bench) runPython(ctx context.Context, args ...string) ([]byte, error) {
	cmd := exec.CommandContext(ctx, b.python, args...) //nolint:gosec // The user names their own Python.
	cmd.Env = append(os.Environ(), "OPENBLAS_NUM_THREADS=1", "OMP_NUM_THREADS=1", "MKL_NUM_THREADS=1", "VECLIB_MAXIMUM_THREADS=1")
	var stderr bytes.Buffer
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if message := strings.TrimSpace(stderr.String()); err != nil && message != "" {
		err = errors.New(message[strings.LastIndex(message, "\n")+1:])
	}
	return out, err
}

// request saves a value as JSON for a peer to read, and returns the file's path.
func (b *bench) request(value any) (string, error) {
	text, err := json.Marshal(value)
	if err != nil {
		return "", err
	}
	path := filepath.Join(b.scratch, "request.json")
	return path, os.WriteFile(path, text, 0o600)
}

// A tolerance bounds the differences in one kind of answer. Each is measured
// against the peer's value, or against floor if that is larger.
type tolerance struct {
	name         string
	limit, floor float64
}

// within returns a comparison that applies the tolerances.
func within(tolerances ...tolerance) func(ours, theirs answers) (string, error) {
	return func(ours, theirs answers) (string, error) {
		var parts []string
		for _, t := range tolerances {
			mine, other := ours[t.name], theirs[t.name]
			if len(mine) == 0 || len(mine) != len(other) {
				return "", fmt.Errorf("%s has %d values, and %d from the peer", t.name, len(mine), len(other))
			}
			worst := 0.0
			for i := range mine {
				if worst = max(worst, math.Abs(mine[i]-other[i])/max(math.Abs(other[i]), t.floor)); !(worst <= t.limit) {
					return "", fmt.Errorf("%s %d is %.10g, and %.10g from the peer", t.name, i+1, mine[i], other[i])
				}
			}
			parts = append(parts, fmt.Sprintf("%s to %.1g", strings.ReplaceAll(t.name, "_", " "), worst))
		}
		return "the same " + strings.Join(parts, ", "), nil
	}
}

func contests() []contest {
	numpy := func(script string) peer { return peer{"NumPy", script, "numpy, scipy"} }
	pyblp := peer{"pyblp", "demand.py", "pyblp"}
	return []contest{
		{"peer/mle", "clearinghouse mle fit", numpy("clearinghouse.py"), 50, clearinghouseFit("mle")},
		{"peer/two-step", "clearinghouse two-step fit", numpy("clearinghouse.py"), 50, clearinghouseFit("two-step")},
		{"peer/cereal", "one-step fit with errors", pyblp, 50, cerealFit},
		{"peer/objective", "objective and gradient", pyblp, 10, demandObjective(false)},
		{"peer/micro", "the same, 4 micro moments", pyblp, 40, demandObjective(true)},
		{"peer/search", "one simulated search effort", numpy("search.py"), 10, searchEfforts},
	}
}
