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
// analysis.FileOptions, which users see, converts to it and so has the same fields.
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
	// Its error ends the read. A folder counts as one file: its parts' names and bytes.
	Opened func(path string, content []byte) error `json:"-"`
}

// The values of Options.Decimal and Options.Dates.
var (
	DecimalMarks = []string{"point", "comma"}
	DateOrders   = []string{"dmy", "mdy", "ymd"}
)
