package cli

import (
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"slices"
	"sync"

	"github.com/pricelab/pricelab/analysis/script"
	"github.com/pricelab/pricelab/internal/run/fault"
	"github.com/pricelab/pricelab/internal/run/parallel"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

// userCode is the scripts and commands of an experiment file.
type userCode struct {
	simulator  *script.Simulator // may be nil
	estimators []*script.Estimator
}

// check loads the scripts of the chosen estimators, and the simulator's if it is needed,
// so that a fault in one stops the command before any work. It returns the first fault.
func (c *userCode) check(ctx context.Context, simulator bool, chosen []sim.Estimator) error {
	var checks []func(context.Context) error
	if simulator && c.simulator != nil {
		checks = append(checks, c.simulator.Check)
	}
	for _, e := range c.estimators {
		name := e.Describe().Name
		if slices.ContainsFunc(chosen, func(other sim.Estimator) bool { return other.Describe().Name == name }) {
			checks = append(checks, e.Check)
		}
	}
	return parallel.ForEach(ctx, 0, len(checks), func(ctx context.Context, i int) error { return checks[i](ctx) })
}

func (c *userCode) close() {
	var closing sync.WaitGroup
	if c.simulator != nil {
		closing.Go(c.simulator.Close)
	}
	for _, e := range c.estimators {
		closing.Go(e.Close)
	}
	closing.Wait()
}

// A pinnedCode is an experiment's code as it was when it was submitted to a cluster. The
// tasks run these scripts, whatever is edited while they wait. Other files are read where
// they are, and a task stops if one has changed.
type pinnedCode struct {
	Folder  string            // of the experiment file
	Scripts map[string][]byte // by their paths in that file
	Hashes  map[string]string // of every file
}

func (c *userCode) pinned() pinnedCode {
	pinned := pinnedCode{Scripts: map[string][]byte{}, Hashes: map[string]string{}}
	add := func(p script.Program, source results.Source) {
		pinned.Folder = p.Folder
		if p.Script != "" {
			pinned.Scripts[p.Script] = p.Text
		}
		maps.Copy(pinned.Hashes, source.Files)
	}
	if c.simulator != nil {
		add(c.simulator.Program(), c.simulator.Describe().Source)
	}
	for _, e := range c.estimators {
		add(e.Program(), e.Describe().Source)
	}
	return pinned
}

// pin returns the file of a pinnedCode, or nil if there is no code.
func (c *userCode) pin() []byte {
	pinned := c.pinned()
	if pinned.Folder == "" {
		return nil
	}
	text, _ := json.Marshal(pinned) // it has only plain values
	return text
}

// readPinned returns nil if path is empty.
func readPinned(path string) (pinned *pinnedCode, err error) {
	if path == "" {
		return nil, nil
	}
	text, err := os.ReadFile(path)
	if err == nil {
		err = json.Unmarshal(text, &pinned)
	}
	if err != nil {
		return nil, fault.Invalidf("%s: %w: submit again", path, err)
	}
	return pinned, nil
}

// verify names a file that is not what it was when p was made. A nil p passes everything.
func (p *pinnedCode) verify(code userCode) error {
	if p == nil {
		return nil
	}
	now := code.pinned().Hashes
	for _, path := range slices.Sorted(maps.Keys(p.Hashes)) {
		if now[path] != p.Hashes[path] {
			return fmt.Errorf("%s has changed since the experiment was submitted: restore it, or submit to a new --out", path)
		}
	}
	return nil
}
