package replicate

import (
	"context"

	"github.com/pricelab/pricelab/results"
)

// A target is one published table or figure. Its file registers it.
type target struct {
	name    string // such as "an2012-table-b1"
	model   string
	paper   string // such as "An et al. (2012)"
	title   string
	compute func(ctx context.Context, e *env) (outcome, error)
}

// An outcome is a target's cells with their verdicts, and anything else it shows.
type outcome struct {
	// cells appear in the paper's own layout: rows and columns in order of first use.
	cells     []cell
	simulated bool
	text      []string
	// findings say, in plain words, what is wrong or unidentified in the paper.
	findings []string
	tables   []results.Table
	figures  []results.Figure
}

// A cell compares one printed number with ours. NaN is a missing number.
type cell struct {
	row, column                    string
	published, computed, tolerance float64
	decimals                       int
	verdict                        verdict
	note                           string
}

type verdict string

const (
	match      verdict = "match"
	consistent verdict = "consistent"
	erratum    verdict = "erratum"
	differs    verdict = "differs"
	needsData  verdict = "needs-data"
)
