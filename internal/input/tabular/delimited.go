package tabular

import (
	"fmt"
	"strings"
)

// delimiters are tried in this order, and the first wins a tie: a comma may
// also be a decimal mark, and a space may be anything.
const delimiters = "\t;|, "

var delimiterNames = map[byte]string{'\t': "tab", ';': "semicolon", '|': "bar", ',': "comma", ' ': "space"}

// sampleRows is how far down a file the header may be, and how many rows show its form.
const sampleRows = 200

func readDelimited(content []byte, opts Options, want headerSet) (*grid, error) {
	text, warning, err := toText(content, opts.Encoding)
	if err != nil {
		return nil, err
	}
	g := &grid{}
	if warning != "" {
		g.warnings = append(g.warnings, warning)
	}
	// Excel's own way to declare the delimiter.
	if len(text) > 5 && strings.EqualFold(text[:4], "sep=") && text[5] == '\n' {
		g.delimiter, text = text[4], text[5:]
	}
	if opts.Delimiter != "" {
		if g.delimiter, err = namedDelimiter(opts.Delimiter); err != nil {
			return nil, err
		}
	}
	if g.delimiter == 0 {
		g.delimiter = detectDelimiter(text, want)
	}
	if name, ok := delimiterNames[g.delimiter]; ok && g.delimiter != ',' {
		g.how = append(g.how, name+"-separated")
	}
	if len(text) > maxBytes { // as a change of encoding may make it
		return nil, errTooLarge()
	}
	// Growing these as they fill would hold them twice.
	lines := strings.Count(text, "\n") + 1
	g.rows = make([]gridRow, 0, min(lines, maxRows))
	if g.delimiter != ' ' {
		g.ends = make([]uint32, 0, min(lines+strings.Count(text, string([]byte{g.delimiter})), maxCells))
	}
	return g, g.split(text, maxRows+2)
}

func namedDelimiter(name string) (byte, error) {
	for d, word := range delimiterNames {
		if strings.EqualFold(name, word) {
			return d, nil
		}
	}
	if name == `\t` {
		return '\t', nil
	}
	if len(name) != 1 || name == `"` || name == "\n" {
		return 0, fmt.Errorf("--delimiter %q is not comma, semicolon, tab, space or one ASCII character", name)
	}
	return name[0], nil
}

// detectDelimiter prefers the delimiter that reveals the most wanted headers,
// and then the one that gives the most rows of one width.
func detectDelimiter(text string, want headerSet) byte {
	best, bestScore := byte(','), 0
	for _, d := range []byte(delimiters) {
		g := &grid{delimiter: d}
		// An error ends the sample early, and is reported from the full read.
		_ = g.split(text[:min(len(text), 1<<20)], sampleRows)
		if g.open() > maxColumns && d != ' ' {
			return d
		}
		_, matches := g.bestHeader(want)
		width, rows := g.usual(func(row gridRow) int { return int(row.width) })
		switch {
		case width < 2 && d != ',':
			continue
		case width < 2:
			rows = 0
		case d == ' ':
			rows = 1
		}
		if score := matches*(sampleRows+1) + rows; score > bestScore {
			best, bestScore = d, score
		}
	}
	return best
}

// split finds at most limit rows in text, which becomes the grid's source.
func (g *grid) split(text string, limit int) error {
	g.source = text
	for line := 1; text != "" && len(g.rows) < limit; line++ {
		first := line
		for more := true; more && g.open() <= maxColumns; {
			cell, rest, ok := nextCell(text, g.delimiter)
			if !ok {
				return fmt.Errorf("row %d opens a quotation mark that is not closed at the end of a value", line)
			}
			g.endCell(len(g.source)-len(rest)+1, trim(cell))
			line += strings.Count(cell, "\n")
			more = rest != "" && rest[0] != '\n'
			text = rest[min(1, len(rest)):]
		}
		if err := g.endRow(first); err != nil {
			return err
		}
	}
	return nil
}

// nextCell returns the first cell of text, and the text from its delimiter or
// line end on. It differs from encoding/csv in allowing spaces around quotes and
// stray quotes within a line (27" monitor) without letting an unclosed quote
// swallow the lines that follow.
func nextCell(text string, delimiter byte) (cell, rest string, ok bool) {
	text = strings.TrimLeft(text, " ")
	if strings.HasPrefix(text, `"`) {
		end := closingQuote(text)
		if end < 0 {
			return "", "", false
		}
		cell, rest = text[1:end], text[end+1:]
		if delimiter != ' ' {
			rest = strings.TrimLeft(rest, " ")
		}
		if rest == "" || rest[0] == delimiter || rest[0] == '\n' {
			return strings.ReplaceAll(cell, `""`, `"`), rest, true
		}
		if strings.Contains(cell, "\n") {
			return "", "", false
		}
	}
	end := 0
	for end < len(text) && text[end] != delimiter && text[end] != '\n' {
		end++
	}
	return text[:end], text[end:], true
}

// unwrap returns the value of a cell that nextCell has found, given all of it but its delimiter.
func unwrap(raw string, delimiter byte) string {
	if raw == "" || isPlain(raw[0]) && isPlain(raw[len(raw)-1]) {
		return raw
	}
	if cell, _, ok := nextCell(raw, delimiter); ok {
		return trim(cell)
	}
	return trim(raw) // its opening quote is a stray one
}

// closingQuote returns the index of the first quote after text[0] that is not doubled, or -1.
func closingQuote(text string) int {
	for i := 1; i < len(text); i++ {
		if text[i] == '"' {
			if i+1 == len(text) || text[i+1] != '"' {
				return i
			}
			i++
		}
	}
	return -1
}
