package salesdata

import (
	"errors"
	"fmt"
	"slices"

	"github.com/pricelab/pricelab/internal/input/tabular"
)

// readCovariance reads the micro moments' covariance from a square table, whose columns have
// the moments' names and whose rows are in the same order. A first column may label the rows.
func (s *specFile) readCovariance(path string, options tabular.Options) error {
	if s.MicroCovariance != nil {
		return errors.New("give micro_covariance or micro_covariance_file, not both")
	}
	f, err := tabular.Read(path, options)
	if err != nil {
		return err
	}
	headers := f.Headers()
	if len(headers) != f.Len() && len(headers) != f.Len()+1 {
		return fmt.Errorf("%s has %d rows and %d columns, but a covariance matrix is square",
			f.Name(), f.Len(), len(headers))
	}
	if len(headers) > f.Len() {
		if err := checkRowLabels(f, headers[0], headers[1:]); err != nil {
			return err
		}
		headers = headers[1:]
	}
	var places []int
	for k, m := range s.Micro {
		if places = append(places, slices.Index(headers, m.Name)); places[k] < 0 {
			return fmt.Errorf("%s has no column for micro moment %d, whose name is %q", f.Name(), k+1, m.Name)
		}
	}
	if places == nil {
		return errors.New("micro_covariance_file has no effect without a [[micro]] table")
	}
	for _, m := range s.Micro {
		column, err := completeNumbers(f, m.Name)
		if err != nil {
			return err
		}
		s.MicroCovariance = append(s.MicroCovariance, inOrder(column, places))
	}
	return nil
}

// checkRowLabels refuses rows that have the columns' names in another order.
func checkRowLabels(f *tabular.Frame, labelled string, names []string) error {
	labels, err := f.Keys(labelled)
	for i, code := range labels.Codes {
		if code >= 0 && labels.Labels[code] != names[i] && slices.Contains(names, labels.Labels[code]) {
			return f.Errorf(i, "this row is %s, but the column in its place is %s", labels.Labels[code], names[i])
		}
	}
	return err
}
