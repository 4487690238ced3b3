package table

import (
	"cmp"
	"io"
	"strings"
)

const (
	gap = "  "
	// foldWidth is where a table with grouped columns folds when the screen's width is unknown.
	foldWidth = 120
)

// Text writes aligned columns for a screen of the given width, or 0 if that is
// unknown. Only tables with groups are folded, so that a plain table keeps one
// line a row for grep and awk.
func (t Table) Text(w io.Writer, screen int) error {
	var b strings.Builder
	if t.Title != "" {
		b.WriteString(Wrap(t.Title, screen) + "\n")
	}
	for k, block := range t.layout().foldGroups(len(gap), cmp.Or(screen, foldWidth)) {
		if k > 0 {
			b.WriteString("\n")
		}
		block.text(&b, screen)
	}
	for _, note := range t.Notes {
		b.WriteString(Wrap(note, screen) + "\n")
	}
	_, err := io.WriteString(w, b.String())
	return err
}

// foldGroups folds a table that has groups, and leaves any other whole.
func (l layout) foldGroups(gap, limit int) []layout {
	if l.Groups == nil {
		return []layout{l}
	}
	widths := l.textWidths()
	for j := range widths {
		widths[j] += gap
	}
	return l.fold(widths, limit)
}

// shown leaves room for a flag throughout a column that has any, so digits line up.
func (l layout) shown(c Cell, column int) string {
	if l.flagged[column] {
		return c.Text + pad(OneLine(c.Flag), 1, false)
	}
	return c.Text
}

func (l layout) textWidths() []int {
	widths := make([]int, len(l.Columns))
	for j, name := range l.Columns {
		widths[j] = width(OneLine(name))
		for _, row := range l.Rows {
			widths[j] = max(widths[j], width(l.shown(row[j], j)))
		}
	}
	for _, s := range l.spans() {
		widths[s.from] += max(0, width(OneLine(s.title))-s.width(widths))
	}
	return widths
}

func (s span) width(widths []int) int {
	total := len(gap) * (s.to - s.from - 1)
	for _, w := range widths[s.from:s.to] {
		total += w
	}
	return total
}

func (l layout) text(b *strings.Builder, screen int) {
	widths := l.textWidths()
	line := func(fields []string) {
		b.WriteString(strings.TrimRight(strings.Join(fields, gap), " ") + "\n")
	}
	var groups, names, rules []string
	for _, s := range l.spans() {
		groups = append(groups, pad(OneLine(s.title), s.width(widths), l.numeric[s.to-1]))
	}
	if groups != nil {
		line(groups)
	}
	for j, name := range l.Columns {
		names = append(names, pad(OneLine(name), widths[j], l.numeric[j]))
		rules = append(rules, strings.Repeat("-", widths[j]))
	}
	line(names)
	rule := strings.Join(rules, gap)
	if screen > 0 {
		rule = rule[:min(len(rule), screen)]
	}
	line([]string{rule})
	for _, row := range l.Rows {
		for j, c := range row {
			names[j] = pad(l.shown(c, j), widths[j], l.numeric[j])
		}
		line(names)
	}
}

// Wrap breaks a paragraph at spaces to fit the screen. A screen of 0 leaves one line.
func Wrap(paragraph string, screen int) string {
	paragraph = OneLine(paragraph)
	if screen <= 0 {
		return paragraph
	}
	var b strings.Builder
	used := 0
	for _, word := range strings.Fields(paragraph) {
		if used > 0 && used+1+width(word) > screen {
			b.WriteByte('\n')
			used = 0
		} else if used > 0 {
			b.WriteByte(' ')
			used++
		}
		b.WriteString(word)
		used += width(word)
	}
	return b.String()
}
