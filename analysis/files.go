package analysis

import (
	"io"
	"slices"

	"github.com/pricelab/pricelab/internal/input/tabular"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

// A Role is a column that a model looks for in a data file.
type Role struct {
	Name     string
	Doc      string
	Aliases  []string // other headers that mean the same
	Required bool
}

// FileOptions settle what a data file leaves ambiguous. The zero value detects
// everything. Each field but the last two is a flag of the command line, which the
// reader's messages name.
type FileOptions struct {
	// Columns maps a role to a header, or to several joined by "+". An empty
	// header leaves the role unfilled.
	Columns map[string]string
	// Where holds filters, such as "price<500". A row must pass all of them.
	Where []string

	Sheet     string
	HeaderRow int    // from 1
	Encoding  string // a name such as windows-1250
	Delimiter string // one character, or comma, semicolon, tab, space
	Decimal   string // point or comma
	Dates     string // dmy, mdy or ymd
	// Missing lists further spellings of a missing value.
	Missing    []string
	Duplicates string // drop, keep or lowest

	// Stdin is read when the path is "-".
	Stdin io.Reader `json:"-"`
	// Opened, if not nil, is given each file's bytes before they are parsed.
	// Its error ends the read.
	Opened func(path string, content []byte) error `json:"-"`
}

// Side returns the options for a file that accompanies the main one: the same
// spelling conventions, but none of the main file's columns, filters or layout.
func (o FileOptions) Side() FileOptions {
	o.Columns, o.Where, o.Sheet, o.HeaderRow, o.Delimiter = nil, nil, "", 0, ""
	return o
}

// SampleTables lays a simulated sample out as pricelab simulate writes it: the data
// file first, then any side tables. A last column labels every row as simulated.
// latent adds the columns that only a simulator knows.
func (m Model) SampleTables(s sim.Sample, latent bool) []results.Table {
	tables := m.Export(s, latent)
	for i, t := range tables {
		tables[i] = LabelSimulated(t)
	}
	return tables
}

// LabelSimulated adds the column that marks each row as simulated. It takes t's list of rows for its own.
func LabelSimulated(t results.Table) results.Table {
	width, heading := len(t.Columns), tabular.SourceColumn
	for slices.Contains(t.Columns, heading) {
		heading += "_" // a user's model has a column of that name
	}
	t.Columns = append(slices.Clip(t.Columns), heading)
	for r, row := range t.Rows {
		labelled := make([]any, width+1)
		copy(labelled, row)
		labelled[width] = tabular.SourceSimulated
		t.Rows[r] = labelled
	}
	return t
}

// SamplePaths returns where each of a sample's tables belongs when the first is
// saved at path: the agents of data.csv go to data.agents.csv.
func SamplePaths(path string, tables []results.Table) []string {
	paths := []string{path}
	for _, t := range tables[1:] {
		paths = append(paths, tabular.Beside(path, t.Name))
	}
	return paths
}

// WriteSample saves the tables of [Model.SampleTables] at their [SamplePaths].
func WriteSample(path string, tables []results.Table) error {
	for i, target := range SamplePaths(path, tables) {
		if err := tables[i].WriteFile(target); err != nil {
			return err
		}
	}
	return nil
}
