package compat

import (
	"io"

	"github.com/pricelab/pricelab/replicate"
)

// replicate.DataOptions was released as an alias of an internal type, whose package
// no program could name. apidiff reports the move of that type, and then looks no
// further, so check-api.sh accepts those two lines and the compiler checks the rest:
// the conversion holds only if every field is as released.
var _ = replicate.Request{DataOptions: replicate.DataOptions(struct {
	Columns    map[string]string
	Where      []string
	Sheet      string
	HeaderRow  int
	Encoding   string
	Delimiter  string
	Decimal    string
	Dates      string
	Missing    []string
	Duplicates string
	Stdin      io.Reader
	Opened     func(path string, content []byte) error
}{}).Side()}
