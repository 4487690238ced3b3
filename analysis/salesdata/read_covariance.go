package salesdata

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/pricelab/pricelab/internal/input/tabular"
)

// readCovariance reads the micro moments' covariance from a table whose columns have their names.
func (s *specFile) readCovariance(path string, options tabular.Options) error {
	switch {
	case s.MicroCovariance != nil:
		return errors.New("give micro_covariance or micro_covariance_file, not both")
	case len(s.Micro) == 0:
		return errors.New("micro_covariance_file has no effect without a [[micro]] table")
	}
	f, err := tabular.Read(path, options)
	if err != nil {
		return err
	}
	var headers []string
	for k, m := range s.Micro {
		if m.Name == "" || !f.Has(m.Name) {
			return fmt.Errorf("%s has no column for micro moment %d, whose name is %q", f.Name(), k+1, m.Name)
		}
		headers = append(headers, f.Header(m.Name))
	}
	rows, err := rowsOfMoments(f, headers)
	if err != nil {
		return err
	}
	for _, m := range s.Micro {
		column, err := completeNumbers(f, m.Name)
		if err != nil {
			return err
		}
		s.MicroCovariance = append(s.MicroCovariance, inOrder(column, rows))
	}
	return nil
}

// rowsOfMoments finds the row that goes with each header: by a column that names them all, or
// else by the columns' order.
func rowsOfMoments(f *tabular.Frame, headers []string) ([]int, error) {
	rows := make([]int, len(headers))
	for _, candidate := range f.Headers() {
		labels, err := f.Keys(candidate)
		for k, header := range headers {
			rows[k] = slices.IndexFunc(labels.Codes, func(code int) bool {
				return code >= 0 && strings.EqualFold(labels.Labels[code], header)
			})
		}
		if err == nil && slices.Min(rows) >= 0 {
			return rows, nil
		}
	}
	if f.Len() != len(headers) {
		return nil, fmt.Errorf("%s has %d rows for %d micro moments, and no column that gives each row's moment",
			f.Name(), f.Len(), len(headers))
	}
	ordered := slices.DeleteFunc(f.Headers(), func(header string) bool { return !slices.Contains(headers, header) })
	for k, header := range headers {
		rows[k] = slices.Index(ordered, header)
	}
	return rows, nil
}
