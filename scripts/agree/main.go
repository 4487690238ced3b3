// Command agree checks that the same studies, run on different kernel paths, gave the same answers.
//
// Usage: agree FOLDER FOLDER...
//
// Each folder holds the same CSV files: runs' replications, from pricelab export --results, and
// comparison.csv, from pricelab replicate. For every pair of folders, 99% of each run's estimates
// must agree to a hundredth of a standard error, and no status or verdict may differ.
package main

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

func main() {
	if err := run(os.Args[1:], os.Stdout); err != nil {
		fmt.Fprintln(os.Stderr, "agree:", err)
		os.Exit(1)
	}
}

func run(folders []string, out io.Writer) error {
	if len(folders) < 2 {
		return errors.New("name two folders or more")
	}
	var names []string
	for _, folder := range folders {
		paths, err := filepath.Glob(filepath.Join(folder, "*.csv"))
		if err != nil || len(paths) == 0 {
			return fmt.Errorf("%s holds no CSV file", folder)
		}
		for _, path := range paths {
			if name := filepath.Base(path); !strings.HasSuffix(name, ".summary.csv") && !slices.Contains(names, name) {
				names = append(names, name)
			}
		}
	}
	var faults []error
	for i, first := range folders {
		for _, second := range folders[i+1:] {
			for _, name := range names {
				where := fmt.Sprintf("%s, %s against %s", name, filepath.Base(first), filepath.Base(second))
				summary, err := compareFiles(filepath.Join(first, name), filepath.Join(second, name))
				if summary != "" {
					_, _ = fmt.Fprintf(out, "%s: %s\n", where, summary)
				}
				if err != nil {
					faults = append(faults, fmt.Errorf("%s: %w", where, err))
				}
			}
		}
	}
	return errors.Join(faults...)
}

// A row holds a line of a file by the names of its columns.
type row map[string]string

// label joins the row's values in the given columns.
func (r row) label(columns ...string) string {
	values := make([]string, len(columns))
	for i, column := range columns {
		values[i] = r[column]
	}
	return strings.Join(values, " ")
}

func compareFiles(firstPath, secondPath string) (string, error) {
	keys, values, compare := estimateKeys, []string{"estimate", "se", "status"}, compareEstimates
	if filepath.Base(firstPath) == "comparison.csv" {
		keys, values, compare = cellKeys, []string{"verdict"}, compareVerdicts
	}
	first, err := read(firstPath, slices.Concat(keys, values))
	if err != nil {
		return "", err
	}
	second, err := read(secondPath, slices.Concat(keys, values))
	if err != nil {
		return "", err
	}
	for i := range min(len(first), len(second)) {
		if a, b := first[i].label(keys...), second[i].label(keys...); a != b {
			return "", fmt.Errorf("line %d is %q in one and %q in the other", i+2, a, b)
		}
	}
	if len(first) != len(second) {
		return "", fmt.Errorf("one has %d rows and the other %d", len(first), len(second))
	}
	return compare(first, second)
}

func read(path string, needed []string) ([]row, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	lines, err := csv.NewReader(strings.NewReader(string(text))).ReadAll()
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	if len(lines) < 2 {
		return nil, fmt.Errorf("%s has no rows", path)
	}
	for _, column := range needed {
		if !slices.Contains(lines[0], column) {
			return nil, fmt.Errorf("%s has no column %s", path, column)
		}
	}
	rows := make([]row, len(lines)-1)
	for i, line := range lines[1:] {
		rows[i] = row{}
		for j, column := range lines[0] {
			rows[i][column] = line[j]
		}
	}
	return rows, nil
}
