package demand

import (
	"errors"
	"fmt"
	"math"

	"github.com/pricelab/pricelab/internal/num/vec"
)

// A Micro moment is a mean that a survey has measured, over all markets in proportion to their
// sizes. With only a group, it is the probability that one of its agents buys any product.
//
// Otherwise it is the mean of the product of Mean, Characteristic and Second, each of which is
// a term and may be left out. The outside good's characteristics count as zero.
type Micro struct {
	Name string `toml:"name"`
	// The group has From <= Demographic < Below. A nil bound is open, and without a
	// Demographic the group is everyone.
	Demographic string   `toml:"demographic"`
	From        *float64 `toml:"from"`
	Below       *float64 `toml:"below"`
	// Among, if not empty, keeps only those who buy a product for which this term is 1.
	// "constant" keeps all buyers.
	Among string `toml:"among"`
	// Mean is of the agent, Characteristic of their choice, and Second of their second choice.
	Mean           string `toml:"mean"`
	Characteristic string `toml:"characteristic"`
	Second         string `toml:"second"`

	Value float64 `toml:"value"`
	// Exactly one of Variance and Respondents gives Value's sampling error, unless the Spec has a
	// MicroCovariance. Respondents counts those over whom a share was taken.
	Variance    float64 `toml:"variance"`
	Respondents int     `toml:"respondents"`
}

// isPurchaseRate reports whether the moment is only the chance that a group buys.
func (m Micro) isPurchaseRate() bool { return m.Among+m.Mean+m.Characteristic+m.Second == "" }

func (s *Spec) checkMicro() error {
	for k, m := range s.Micro {
		if err := m.check(s.MicroCovariance != nil); err != nil {
			return fmt.Errorf("micro moment %s: %w", m.label(k), err)
		}
	}
	matrix, n := s.MicroCovariance, len(s.Micro)
	for a, row := range matrix {
		if len(matrix) != n || len(row) != n || !vec.AllFinite(row) {
			return fmt.Errorf("micro_covariance needs %d rows of %[1]d finite numbers, one for each [[micro]] table", n)
		}
		for b := range a {
			if math.Abs(row[b]-matrix[b][a]) > 1e-6*math.Sqrt(math.Abs(row[a]*matrix[b][b])) {
				return fmt.Errorf("micro_covariance is not symmetric: see %s and %s",
					s.Micro[a].label(a), s.Micro[b].label(b))
			}
		}
	}
	return nil
}

func (m Micro) check(hasCovariance bool) error {
	isShare := m.isPurchaseRate() || m.Respondents != 0
	switch {
	case m.Demographic == "" && (m.isPurchaseRate() || m.From != nil || m.Below != nil):
		return errors.New("it needs a demographic to define its group")
	case m.Among != "" && m.Mean+m.Characteristic+m.Second == "":
		return errors.New("it has nothing to average: give a mean, a characteristic or a second")
	case m.Among == "" && m.Characteristic == "" && m.Mean != "" || m.Among == "" && m.Second != "":
		return errors.New(`it needs to say whose choices count: give among, which is "constant" for all buyers`)
	case isShare && !(m.Value > 0 && m.Value < 1):
		return fmt.Errorf("value is %g, but must be a probability between 0 and 1", m.Value)
	case !vec.Finite(m.Value):
		return fmt.Errorf("value is %g", m.Value)
	case hasCovariance && (m.Variance != 0 || m.Respondents != 0):
		return errors.New("micro_covariance gives its variance, so it can have no variance or respondents")
	case hasCovariance:
	case (m.Variance != 0) == (m.Respondents != 0) || m.Variance < 0 || m.Respondents < 0 || !vec.Finite(m.Variance):
		return errors.New("give either a positive variance or a positive number of respondents")
	}
	return nil
}

func (m Micro) label(index int) string {
	if m.Name != "" {
		return m.Name
	}
	return fmt.Sprintf("micro_%d", index+1)
}
