// Package reported interprets estimates that another program reports, whether in a
// table of simulation results or as a script's answer.
package reported

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pricelab/pricelab/internal/input/suggest"
	"github.com/pricelab/pricelab/internal/input/tabular"
	"github.com/pricelab/pricelab/internal/num/stats"
	"github.com/pricelab/pricelab/results"
)

// Roles are the columns that describe one estimate.
var Roles = []tabular.Role{
	{Name: "parameter", Doc: "what is estimated", Aliases: []string{"estimand", "term"}},
	{Name: "estimate", Doc: "the point estimate", Aliases: []string{"b", "est"}},
	{Name: "se", Doc: "its standard error", Aliases: []string{"std_error", "std.error", "stderr", "std_err"}},
	{Name: "lower", Doc: "the lower end of its 95% interval", Aliases: []string{"conf.low", "ci_lower"}},
	{Name: "upper", Doc: "the upper end of its 95% interval", Aliases: []string{"conf.high", "ci_upper"}},
	{Name: "df", Doc: "degrees of freedom, for a t interval", Aliases: []string{"dof", "df_r", "df.residual", "df_resid"}},
	{Name: "status", Doc: "ok, or why the fit failed"},
	{Name: "converged", Doc: "false if the fit did not converge", Aliases: []string{"success"}},
	{Name: "failed", Doc: "true, or a code other than 0, if the fit failed", Aliases: []string{"_rc"}},
	{Name: "message", Doc: "why the status is not ok"},
	{Name: "warning", Doc: "what is doubtful about the fit"},
}

// An Estimate is one row, as reported. A missing number is NaN.
type Estimate struct {
	Value, SE    float64
	Lower, Upper float64 // either may be infinite
	DF           float64
	Status       string
	// Converged and Failed are true unless they are zero.
	Converged, Failed float64
}

// Interval returns the reported interval, or else a t interval if there are degrees
// of freedom, or else NaNs.
func (e Estimate) Interval() (lower, upper float64, err error) {
	switch {
	case e.SE < 0:
		return 0, 0, fmt.Errorf("the standard error is negative (%v)", e.SE)
	case e.Lower > e.Upper:
		return 0, 0, fmt.Errorf("the interval's lower end (%v) is above its upper end (%v)", e.Lower, e.Upper)
	case !math.IsNaN(e.Lower) || !math.IsNaN(e.Upper) || math.IsNaN(e.SE):
		return e.Lower, e.Upper, nil
	case math.IsInf(e.SE, 1):
		return math.Inf(-1), math.Inf(1), nil
	case e.DF <= 0:
		return 0, 0, fmt.Errorf("the degrees of freedom are %v, so the standard error gives no interval", e.DF)
	case math.IsNaN(e.DF) || math.IsInf(e.DF, 1):
		return e.Lower, e.Upper, nil
	}
	margin := stats.StudentQuantile(0.975, e.DF) * e.SE
	return e.Value - margin, e.Value + margin, nil
}

var statuses = []results.Status{
	results.OK, results.Fixed, results.AtBound, results.NotIdentified, results.Weak, results.Rejected,
	results.NotConverged, results.NotFinite, results.Failed, results.Panicked, results.TimedOut,
}

// Verdict joins the status with the flags: an estimate has failed if any of them says so.
func (e Estimate) Verdict() (results.Status, error) {
	word := strings.NewReplacer(" ", "-", "_", "-").Replace(strings.ToLower(strings.TrimSpace(e.Status)))
	status := results.Status(word)
	switch {
	case status == "":
		status = results.OK
	case !slices.Contains(statuses, status):
		var names []string
		for _, s := range statuses {
			names = append(names, string(s))
		}
		return "", suggest.Unknown("status", word, names)
	}
	switch {
	case !status.Usable():
		return status, nil
	case e.Converged == 0:
		return results.NotConverged, nil
	case e.Failed != 0 && !math.IsNaN(e.Failed):
		return results.Failed, nil
	}
	return status, nil
}

// Role returns the role that a header names, in any letter case or spacing, or "".
func Role(header string) string {
	folded := fold(header)
	for _, role := range Roles {
		if fold(role.Name) == folded || slices.ContainsFunc(role.Aliases, func(a string) bool { return fold(a) == folded }) {
			return role.Name
		}
	}
	return ""
}

// IsTest reports whether a header is that of a test statistic or its p-value, which
// tables of coefficients carry and which adds nothing to the estimate and its error.
func IsTest(header string) bool {
	names := []string{"statistic", "t", "z", "tvalue", "zvalue", "p", "pvalue", "pr(>|t|)", "pr(>|z|)", "p>|t|", "p>|z|"}
	return slices.Contains(names, fold(header))
}

func fold(header string) string {
	return strings.Map(func(r rune) rune {
		if strings.ContainsRune(" _-.", r) {
			return -1
		}
		return r
	}, strings.ToLower(header))
}
