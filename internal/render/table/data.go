package table

import (
	"bufio"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"strings"
)

// CSV writes a header and the rows. A missing number is an empty field.
func (t Table) CSV(w io.Writer) error {
	out := csv.NewWriter(w)
	record := t.keys()
	for j, name := range record {
		record[j] = defuse(name)
	}
	if err := out.Write(record); err != nil {
		return err
	}
	for _, row := range t.Rows {
		for j, c := range row {
			if record[j] = c.exact(); c.Kind == Text {
				record[j] = defuse(c.Text)
			}
		}
		if err := out.Write(record); err != nil {
			return err
		}
	}
	out.Flush()
	return out.Error()
}

// defuse puts an apostrophe before text that a spreadsheet would run as a formula.
func defuse(text string) string {
	start := strings.TrimSpace(text)
	if len(start) > 1 && strings.ContainsRune("=+-@", rune(start[0])) && !readsAsNumber(start) {
		return "'" + text
	}
	return text
}

// JSON writes an array with an object for each row. A missing number is null;
// JSON has no infinities, so they are the strings "Inf" and "-Inf".
func (t Table) JSON(w io.Writer) error {
	out := bufio.NewWriter(w)
	keys := t.keys()
	for j, key := range keys {
		keys[j] = quote(key)
	}
	fields := make([]string, len(keys))
	separator := ""
	fmt.Fprint(out, "[")
	for _, row := range t.Rows {
		for j, c := range row {
			fields[j] = keys[j] + ": " + c.json()
		}
		fmt.Fprintf(out, "%s\n  {%s}", separator, strings.Join(fields, ", "))
		separator = ","
	}
	fmt.Fprint(out, "\n]\n")
	return out.Flush()
}

func (c Cell) json() string {
	switch {
	case c.Kind == Missing:
		return "null"
	case c.Kind == Text, math.IsInf(c.Value, 0):
		return quote(c.exact())
	}
	return c.exact()
}

func quote(text string) string {
	quoted, _ := json.Marshal(text) // a string always encodes
	return string(quoted)
}

// keys are the headings made distinct, so that a reader loses no column.
func (t Table) keys() []string {
	keys := t.headings()
	seen := map[string]bool{}
	for j, name := range keys {
		for k := 2; seen[keys[j]]; k++ {
			keys[j] = fmt.Sprintf("%s_%d", name, k)
		}
		seen[keys[j]] = true
	}
	return keys
}
