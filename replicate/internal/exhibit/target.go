// Package exhibit is what a paper's package needs to regenerate a table or figure:
// the target, its cells and their verdicts, and a way to keep finished work.
package exhibit

import (
	"context"
	"reflect"
	"runtime"
	"strings"

	"github.com/pricelab/pricelab/results"
)

// A Target is one published table or figure. Its paper's package lists it.
type Target struct {
	Name  string // such as "an2012-table-b1"
	Model string
	Paper string // such as "An et al. (2012)"
	Title string
	// Stub heads the row labels in the paper's layout, such as "Firms".
	Stub string
	// MonteCarlo marks a target whose time goes into Env.Run. Shards then share
	// its replications; any other target goes whole to one shard.
	MonteCarlo bool
	// Leads marks a target that users come for. It runs before the others, on every worker.
	Leads bool
	// CountsDesigns marks a target for which --reps is a number of random designs.
	CountsDesigns bool
	// ReadsData marks a target that uses Env.Data when the user gives it.
	ReadsData bool
	// OnlyWhenNamed keeps a long study out of a replication that does not ask for it.
	OnlyWhenNamed bool
	Compute       func(ctx context.Context, e *Env) (Outcome, error)
}

// Source returns the repository's file that computes t.
func (t Target) Source() string {
	code := runtime.FuncForPC(reflect.ValueOf(t.Compute).Pointer())
	file, _ := code.FileLine(code.Entry())
	return file[max(0, strings.LastIndex(file, "replicate/")):]
}

// An Outcome is a target's cells with their verdicts, and anything else it shows.
type Outcome struct {
	// Cells appear in the paper's own layout: rows and columns in order of first use.
	Cells     []Cell
	Simulated bool
	Text      []string
	// Findings say, in plain words, what is wrong or unidentified in the paper.
	Findings []string
	Warnings []string
	Tables   []results.Table
	Figures  []results.Figure
	// Headline, if it has a title, opens the report and is all that --brief prints of
	// the target. It is a few sentences, with at most one small table and one figure.
	Headline results.Section
}

// Add appends cells.
func (o *Outcome) Add(cells ...Cell) { o.Cells = append(o.Cells, cells...) }

// AsMonteCarlo returns t with MonteCarlo set.
func (t Target) AsMonteCarlo() Target {
	t.MonteCarlo = true
	return t
}
