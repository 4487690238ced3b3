package results

import (
	"fmt"
	"slices"
)

// Inherit notes that m's folder holds fits from stored. Each estimator whose method
// there was not that of m's design joins m.Outdated.
func (m *Manifest) Inherit(stored Manifest) {
	for _, name := range stored.Design.Estimators {
		if stored.IsOutdated(name, m.Design) && !slices.Contains(m.Outdated, name) {
			m.Outdated = append(m.Outdated, name)
		}
	}
}

// IsOutdated reports whether any of m's fits of an estimator may come from another
// method than the one that it has in the design now.
func (m Manifest) IsOutdated(estimator string, now Design) bool {
	if !slices.Contains(m.Design.Estimators, estimator) {
		return false
	}
	if now.Sources[estimator].Change(m.Design.Sources[estimator]) != "" {
		return true
	}
	return m.Design.Revisions[estimator] != now.Revisions[estimator] || slices.Contains(m.Outdated, estimator)
}

// OutdatedWarning names the estimators in m.Outdated, and says how to recompute
// them. It is empty if there are none. dir is m's folder.
func (m Manifest) OutdatedWarning(dir string) string {
	if len(m.Outdated) == 0 {
		return ""
	}
	return fmt.Sprintf("the method of %s has changed since some of these fits were stored, so the results mix the two or show only the old one. "+
		"To recompute, repeat the run with a new --out and with --reuse %s: the other estimators' fits are copied, and this folder is kept",
		listed(m.Outdated), commandLine([]string{dir}))
}
