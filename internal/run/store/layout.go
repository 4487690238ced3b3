package store

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"math"
	"strconv"
)

// A Layout is what the store must know of a design. Files name cells and
// estimators rather than number them, so they stay readable when a design grows.
type Layout struct {
	// Study digests all that every row of a folder shares, such as the seed.
	Study      string
	Factors    []string
	Cells      []Cell
	Estimators []string
	Warp       bool
}

// A Cell is one point of a design.
type Cell struct {
	ID     string
	N      int
	Values map[string]string
	Levels []any `json:"-"` // the factors: numbers, for a factor that has only numbers
}

// NewLayout reads a design in the form that manifest.json gives it. The type that
// callers pass, results.Design, is public and so cannot live here.
func NewLayout(design any) (*Layout, error) {
	var d struct {
		Model               string
		Seed                uint64
		Fixed               []string
		Bootstrap           map[string]any
		Factors, Estimators []string
		Cells               []Cell
	}
	text, err := json.Marshal(design)
	if err == nil {
		err = json.Unmarshal(text, &d)
	}
	if err == nil {
		text, err = json.Marshal([]any{d.Model, d.Seed, d.Fixed, d.Bootstrap})
	}
	if err != nil {
		return nil, err
	}
	l := &Layout{Study: Digest(string(text)), Factors: d.Factors, Cells: d.Cells, Estimators: d.Estimators, Warp: d.Bootstrap["warp"] == true}
	for _, name := range l.Factors {
		texts := make([]string, len(l.Cells))
		for i, c := range l.Cells {
			texts[i] = c.Values[name]
		}
		for i, level := range Levels(texts) {
			l.Cells[i].Levels = append(l.Cells[i].Levels, level)
		}
	}
	return l, nil
}

// Levels returns a factor's values as numbers if they all are, and else as text.
func Levels(texts []string) []any {
	numbers, words := make([]any, len(texts)), make([]any, len(texts))
	numeric := true
	for i, text := range texts {
		x, err := strconv.ParseFloat(text, 64)
		numeric = numeric && err == nil && !math.IsNaN(x) && !math.IsInf(x, 0)
		numbers[i], words[i] = x, text
	}
	if numeric {
		return numbers
	}
	return words
}

// Digest returns a short name for some text.
func Digest(text string) string {
	sum := sha256.Sum256([]byte(text))
	return fmt.Sprintf("%x", sum[:8])
}

// digest changes when the order of the rows or the columns would.
func (l *Layout) digest() string {
	text := fmt.Appendf(nil, "%q %q", l.Factors, l.Estimators)
	for _, c := range l.Cells {
		text = append(text, c.ID...)
	}
	return Digest(string(text))
}
