package tabular

import (
	"slices"
	"strings"
)

// isMissing knows the spellings of R, Stata, pandas, Excel and SQL.
func (f *Frame) isMissing(cell string) bool {
	switch cell {
	case "", ".", "NA", "N/A", "n/a", "#N/A", "#NA", "<NA>", "NaN", "nan", "NaT", "NULL", "null", "#NULL!", `\N`, "-", "–", "—":
		return true
	}
	return slices.ContainsFunc(f.opts.Missing, func(m string) bool { return strings.EqualFold(m, cell) })
}

// isGap knows further spellings, which could be real labels in a column of text.
func isGap(cell string) bool {
	if cell == "" || cell[0] >= '0' && cell[0] <= '9' {
		return cell == ""
	}
	switch lower := strings.ToLower(cell); lower {
	case "na", "n/a", "n.a.", "nan", "none", "null", "nil", "missing", "..", "...", "--", "?", "#nv":
		return true
	default: // Stata's .a to .z
		return len(lower) == 2 && lower[0] == '.' && lower[1] >= 'a' && lower[1] <= 'z'
	}
}

// notA reports a cell that is not of the type wanted.
func (f *Frame) notA(kind string, c column, i int) error {
	return f.Errorf(i, "%s is %.60q, which is not %s: correct it, or give --missing %.60q if it means that there is no value", c.name, c.cell(i), kind, c.cell(i))
}

// isExcelError knows what a formula shows when it fails, in English and German.
func isExcelError(cell string) bool {
	switch cell {
	case "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#SPILL!", "#CALC!", "#BEZUG!", "#WERT!", "#ZAHL!":
		return true
	}
	return false
}
