package tabular

// A Role is a column that a model looks for.
type Role struct {
	Name     string
	Doc      string
	Aliases  []string // other headers that mean the same
	Required bool
}

// Options settle what a file leaves ambiguous. The zero value detects everything.
type Options struct {
	// Columns maps a role to a header, or to several joined by "+".
	Columns map[string]string
}
