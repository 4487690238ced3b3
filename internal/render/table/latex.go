package table

import (
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
)

// A page with margins of an inch, in digits and lines of a 12-point paper's \footnotesize.
const (
	pageWidth = 92
	pageLines = 44
	// columnGap is two \tabcolsep, in characters.
	columnGap = 2
	// A column of text wider than proseWidth wraps, to no less than narrowestProse.
	proseWidth, narrowestProse = 26, 14
	// headingWidth is the width from which a heading over narrower cells takes two lines.
	headingWidth = 9
)

// LaTeX writes floats that need only the booktabs package. A table too wide or
// too long for a page continues in further floats.
func (t Table) LaTeX(w io.Writer) error {
	if len(t.Columns) == 0 {
		return nil
	}
	l := t.layout()
	widths := l.latexWidths()
	for j := range widths {
		widths[j] += columnGap
	}
	var parts []layout
	for _, block := range l.fold(widths, pageWidth) {
		parts = append(parts, block.pages()...)
	}
	var b strings.Builder
	b.WriteString("% Needs \\usepackage{booktabs}\n")
	for k, part := range parts {
		b.WriteString("\\begin{table}[htbp]\n\\centering\n")
		switch {
		case k > 0:
			fmt.Fprintf(&b, "{\\footnotesize %s (continued)\\par}\\smallskip\n", EscapeLaTeX(t.Title))
		case t.Title != "":
			fmt.Fprintf(&b, "\\caption{%s}\n", EscapeLaTeX(t.Title))
			if t.Name != "" {
				fmt.Fprintf(&b, "\\label{tab:%s}\n", notLabel.ReplaceAllString(t.Name, "-"))
			}
			b.WriteString("\\smallskip\n")
		}
		b.WriteString("\\footnotesize\\setlength{\\tabcolsep}{4pt}\n")
		part.tabular(&b)
		if k == len(parts)-1 && len(t.Notes) > 0 {
			b.WriteString("\\par\\smallskip\n\\begin{minipage}{\\linewidth}\n")
			for _, note := range t.Notes {
				b.WriteString(EscapeLaTeX(note) + "\\par\n")
			}
			b.WriteString("\\end{minipage}\n")
		}
		b.WriteString("\\end{table}\n")
		// LaTeX stops when too many floats are waiting for a page.
		if k%8 == 7 {
			b.WriteString("\\clearpage\n")
		}
	}
	_, err := io.WriteString(w, b.String())
	return err
}

var notLabel = regexp.MustCompile(`[^A-Za-z0-9]+`)

func (l layout) cellWidth(column int) int {
	widest := 0
	for _, row := range l.Rows {
		widest = max(widest, width(l.shown(row[column], column)))
	}
	return widest
}

// headingLines breaks a heading that is wider than what stands under it.
func headingLines(heading string, under int) []string {
	return strings.Split(Wrap(heading, max(under, headingWidth, width(heading)/2+2)), "\n")
}

func (l layout) latexWidths() []int {
	widest := func(lines []string) (most int) {
		for _, line := range lines {
			most = max(most, width(line))
		}
		return most
	}
	widths := make([]int, len(l.Columns))
	for j, name := range l.Columns {
		under := min(l.cellWidth(j), proseWidth)
		widths[j] = max(under, widest(headingLines(name, under)))
	}
	for _, s := range l.spans() {
		under := s.width(widths)
		widths[s.from] += max(0, widest(headingLines(s.title, under))-under)
	}
	return widths
}

// proseRoom returns the width of each column that wraps, and 0 for the others.
// Those that wrap share what the others leave of the page.
func (l layout) proseRoom() []int {
	room, left, wrapping := make([]int, len(l.Columns)), pageWidth, 0
	for j, w := range l.latexWidths() {
		if left -= columnGap; l.cellWidth(j) > proseWidth {
			room[j] = l.cellWidth(j)
			wrapping++
		} else {
			left -= w
		}
	}
	for j := range room {
		if room[j] > 0 {
			room[j] = min(room[j]+2, max(left/wrapping, narrowestProse))
		}
	}
	return room
}

func (l layout) pages() []layout {
	room := l.proseRoom()
	var pages []layout
	from, lines := 0, 0
	for i, row := range l.Rows {
		height := 1
		for j, c := range row {
			if room[j] > 0 {
				height = max(height, 1+width(c.Text)/room[j])
			}
		}
		if lines += height; lines > pageLines && i > from {
			page := l
			page.Rows = l.Rows[from:i]
			pages, from, lines = append(pages, page), i, height
		}
	}
	l.Rows = l.Rows[from:]
	return append(pages, l)
}

func (l layout) tabular(b *strings.Builder) {
	widths := l.latexWidths()
	var spec strings.Builder
	room := l.proseRoom()
	names := make([]string, len(l.Columns))
	for j, name := range l.Columns {
		align := "l"
		if room[j] > 0 {
			fmt.Fprintf(&spec, "p{%.2f\\linewidth}", float64(room[j])/pageWidth)
		} else {
			if l.numeric[j] {
				align = "r"
			}
			spec.WriteString(align)
		}
		names[j] = stack(headingLines(name, min(l.cellWidth(j), proseWidth)), align)
	}
	fmt.Fprintf(b, "\\begin{tabular}{@{}%s@{}}\n\\toprule\n", spec.String())
	if l.Groups != nil {
		var groups []string
		var rules strings.Builder
		for _, s := range l.spans() {
			groups = append(groups, fmt.Sprintf("\\multicolumn{%d}{c}{%s}", s.to-s.from, stack(headingLines(s.title, s.width(widths)), "c")))
			if s.title != "" {
				fmt.Fprintf(&rules, "\\cmidrule(l){%d-%d}", s.from+1, s.to)
			}
		}
		b.WriteString(strings.Join(groups, " & ") + " \\\\\n" + rules.String() + "\n")
	}
	b.WriteString(strings.Join(names, " & ") + " \\\\\n\\midrule\n")
	for _, row := range l.Rows {
		for j, c := range row {
			if names[j] = c.latex(); room[j] > 0 {
				c.Text = breakable(c.Text)
				names[j] = "\\raggedright " + c.latex()
			}
		}
		end := " \\\\\n"
		if room[len(row)-1] > 0 {
			end = " \\tabularnewline\n" // \raggedright redefines \\
		}
		b.WriteString(strings.Join(names, " & ") + end)
	}
	b.WriteString("\\bottomrule\n\\end{tabular}\n")
}

// breakable lets a word too long for any line, such as a path or a checksum, break.
func breakable(text string) string {
	words := strings.Split(text, " ")
	for i, word := range words {
		if runes := []rune(word); len(runes) > proseWidth {
			var pieces []string
			for piece := range slices.Chunk(runes, narrowestProse/2) {
				pieces = append(pieces, string(piece))
			}
			words[i] = strings.Join(pieces, string(zeroWidthSpace))
		}
	}
	return strings.Join(words, " ")
}

func stack(lines []string, align string) string {
	for i, line := range lines {
		lines[i] = EscapeLaTeX(line)
	}
	if len(lines) == 1 {
		return lines[0]
	}
	return fmt.Sprintf("\\begin{tabular}[b]{@{}%s@{}}%s\\end{tabular}", align, strings.Join(lines, "\\\\"))
}

var exponent = regexp.MustCompile(`e\+?(-?)0*(\d+)$`)

func (c Cell) latex() string {
	text := EscapeLaTeX(c.Text)
	if c.numeric() {
		math := strings.Replace(exponent.ReplaceAllString(c.Text, `\times10^{$1$2}`), "Inf", `\infty`, 1)
		if text = math; strings.ContainsAny(math, `-\`) {
			text = "$" + math + "$"
		}
	}
	if c.Flag != "" {
		text += `\rlap{\textsuperscript{` + EscapeLaTeX(c.Flag) + "}}"
	}
	return text
}
