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

	"golang.org/x/sys/cpu"

	"github.com/pricelab/pricelab/estimators/mixture"
	"github.com/pricelab/pricelab/internal/num/vec"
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

// A peer is a program that a script in scripts/peers times.
type peer struct {
	name, script, imports string
	program               string // a file for the script to load, if any
}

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

// A score holds CPU seconds: the best of ours, the best of the peer's, and the peer's without tuning.
type score struct{ ours, theirs, untuned float64 }

func (b *bench) againstPeers(ctx context.Context) results.Table {
	t := results.Table{
		Title:   "CPU time on one core, against each peer",
		Columns: []string{"row", "work", "pricelab", "peer", "its time", "ratio", "target", "verdict", "ratio, peer untuned"},
	}
	for _, c := range b.contests() {
		if !b.begin(ctx, c.name) {
			continue
		}
		s, note, err := b.compete(ctx, c)
		var ours any
		if s.ours > 0 {
			ours = duration(s.ours)
		}
		row := []any{c.name, c.work, ours, c.peer.name}
		var missing missingError
		switch {
		case errors.As(err, &missing):
			row, note = append(row, nil, nil, c.target, "not compared"), err.Error()
		case err != nil:
			row, note = append(row, nil, nil, c.target, "FAILED"), err.Error()
			b.fail(c.name, err)
		default:
			row = append(row, duration(s.theirs), results.Rounded{Value: s.theirs / s.ours, Decimals: 1},
				c.target, verdict(s.theirs/s.ours, c.target), results.Rounded{Value: s.untuned / s.ours, Decimals: 1})
		}
		t.Add(row...)
		t.Notes = append(t.Notes, fmt.Sprintf("%s: %s.", c.name, note))
	}
	return t
}

// compete gives the two sides turns. The peer's first is untuned.
func (b *bench) compete(ctx context.Context, c contest) (s score, note string, err error) {
	t, err := c.prepare(ctx, b)
	if err != nil {
		return s, "", err
	}
	absent := b.findPeer(ctx, c.peer)
	s.ours, s.theirs = math.Inf(1), math.Inf(1)
	for round := range b.rounds {
		mine, err := t.ours()
		if err != nil {
			return score{}, "", err
		}
		if s.ours = min(s.ours, mine.Seconds); absent != nil {
			continue
		}
		other, err := b.runPeer(ctx, c.peer, t.args, round > 0)
		if err != nil {
			return s, "", fmt.Errorf("%s: %w", c.peer.name, err)
		}
		if s.theirs = min(s.theirs, other.Seconds); round == 0 {
			s.untuned = other.Seconds
		}
		if note, err = t.compare(mine.Values, other.Values); err != nil {
			return s, "", fmt.Errorf("the answers differ: %w", err)
		}
	}
	return s, note, absent
}

// findPeer returns a missingError if the peer cannot run.
func (b *bench) findPeer(ctx context.Context, p peer) error {
	if _, err := os.Stat(p.program); p.program != "" && err != nil {
		return missingError(fmt.Sprintf("the peer is missing (%v); set BENCH_REFERENCE to its folder", err))
	}
	if _, err := output(b.python(ctx, "-c", "import "+p.imports)); err != nil {
		return missingError(fmt.Sprintf("the peer is missing, since %s cannot import %s (%v); set PYTHON or PYTHONPATH", b.interpreter, p.imports, err))
	}
	return nil
}

func (b *bench) runPeer(ctx context.Context, p peer, args []string, tuned bool) (o outcome, err error) {
	cmd := b.python(ctx, filepath.Join(b.root, "scripts", "peers", p.script))
	if p.program != "" {
		cmd.Args = append(cmd.Args, p.program)
	}
	cmd.Args = append(cmd.Args, args...)
	if tuned {
		cmd.Env = append(tuning(), cmd.Env...) // The user's own settings come last, and win.
	}
	out, err := output(cmd)
	if err == nil {
		err = json.Unmarshal(out, &o)
	}
	return o, err
}

// tuning keeps glibc from handing NumPy's temporaries back to the system, which
// can cost more than the arithmetic, and shows an old OpenBLAS a new CPU's AVX-512.
func tuning() []string {
	settings := []string{"MALLOC_MMAP_THRESHOLD_=33554432", "MALLOC_TRIM_THRESHOLD_=1073741824"}
	if vec.Path() == "avx512" {
		settings = append(settings, "OPENBLAS_CORETYPE=SkylakeX")
	}
	return settings
}

// capping holds a peer to AVX2 when PRICELAB_SIMD keeps our side from AVX-512.
func capping() []string {
	if !cpu.X86.HasAVX512VL || vec.Path() == "avx512" {
		return nil
	}
	return []string{
		"OPENBLAS_CORETYPE=Haswell",
		"NPY_DISABLE_CPU_FEATURES=AVX512F AVX512CD AVX512_SKX AVX512_CLX AVX512_CNL AVX512_ICL AVX512_SPR X86_V4",
	}
}

// python returns a command that runs on one thread and leaves no files.
func (b *bench) python(ctx context.Context, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, b.interpreter, args...) //nolint:gosec // The user names their own Python.
	cmd.Env = append(os.Environ(), "OPENBLAS_NUM_THREADS=1", "OMP_NUM_THREADS=1", "MKL_NUM_THREADS=1",
		"VECLIB_MAXIMUM_THREADS=1", "PYTHONDONTWRITEBYTECODE=1")
	cmd.Env = append(cmd.Env, capping()...)
	return cmd
}

// output runs a command. Its error is the last line that the command wrote there.
func output(cmd *exec.Cmd) ([]byte, error) {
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

func (b *bench) contests() []contest {
	folder, label := filepath.Join(b.root, "scripts", "peers"), "scripts/peers/"
	if b.reference != "" {
		folder, label = b.reference, "reference "
	}
	numpy := func(file string) peer {
		return peer{name: label + file, script: "timing.py", imports: "numpy, scipy", program: filepath.Join(folder, file)}
	}
	pyblp := peer{name: "pyblp", script: "demand.py", imports: "pyblp"}
	return append([]contest{
		{"peer/mle", "whole clearinghouse mle fit", numpy("clearinghouse.py"), 60,
			clearinghouseFit(mixture.MLE(), "mle")},
		{"peer/mle-estimate", "its estimate at a given largest N", numpy("clearinghouse.py"), 60,
			clearinghouseFit(mixture.MLEAtMaxFirms(), "mle")},
		{"peer/two-step", "clearinghouse two-step fit", numpy("clearinghouse.py"), 60,
			clearinghouseFit(mixture.TwoStep(), "two-step")},
		{"peer/cereal", "one-step fit with errors", pyblp, 50, cerealFit},
		{"peer/objective", "objective and gradient", pyblp, 25, demandObjective(false)},
		{"peer/micro", "the same, 4 micro moments", pyblp, 60, demandObjective(true)},
		{"peer/nested", "nested random-coefficients fit", pyblp, 30, nestedFit},
		{"peer/supply", "demand and supply, with gradient", pyblp, 30, supplyObjective},
	}, searchContests(numpy("search.py"), numpy("search_list.py"))...)
}
