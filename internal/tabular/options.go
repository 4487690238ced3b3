package tabular

import "io"

// A Role is a column that a model looks for.
type Role struct {
	Name     string
	Doc      string
	Aliases  []string // other headers that mean the same
	Required bool
}

// Options settle what a file leaves ambiguous. The zero value detects everything.
// Each field but the last two has a flag, which the reader's messages name.
// The fields are public API, as replicate.DataOptions.
type Options struct {
	// Columns maps a role to a header, or to several joined by "+". An empty
	// header leaves the role unfilled.
	Columns map[string]string
	// Where holds filters, as for Frame.Match. A row must pass all of them.
	Where []string

	Sheet     string
	HeaderRow int    // from 1
	Encoding  string // a name such as windows-1250
	Delimiter string // one character, or comma, semicolon, tab, space
	Decimal   string // one of DecimalMarks
	Dates     string // one of DateOrders
	// Missing lists further spellings of a missing value.
	Missing    []string
	Duplicates string // one of DuplicateRules

	// Stdin is read when the path is "-".
	Stdin io.Reader `json:"-"`
	// Opened, if not nil, is given each file's bytes before they are parsed.
	// Its error ends the read.
	Opened func(path string, content []byte) error `json:"-"`
}

// The values of Options.Decimal, Options.Dates and Options.Duplicates.
var (
	DecimalMarks   = []string{"point", "comma"}
	DateOrders     = []string{"dmy", "mdy", "ymd"}
	DuplicateRules = []string{"drop", "keep"}
)

// Side returns the options for a file that accompanies the main one: the same
// spelling conventions, but none of the main file's columns, filters or layout.
func (o Options) Side() Options {
	o.Columns, o.Where, o.Sheet, o.HeaderRow, o.Delimiter = nil, nil, "", 0, ""
	return o
}
