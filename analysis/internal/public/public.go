// Package public turns the file reader's types into those that users can name.
package public

import (
	"github.com/pricelab/pricelab/analysis"
	"github.com/pricelab/pricelab/internal/input/tabular"
)

// Roles returns the reader's roles as a model declares them.
func Roles(roles []tabular.Role) []analysis.Role {
	named := make([]analysis.Role, len(roles))
	for i, role := range roles {
		named[i] = analysis.Role(role)
	}
	return named
}
