package table

import (
	"io"
	"regexp"
	"strings"
	"unicode"
)

// Markdown writes a pipe table, as GitHub and Pandoc read it.
func (t Table) Markdown(w io.Writer) error {
	var b strings.Builder
	if t.Title != "" {
		b.WriteString("**" + strings.TrimSpace(escapeInline(t.Title)) + "**\n\n")
	}
	l := t.layout()
	lines := [][]string{t.headings(), make([]string, len(t.Columns))}
	for _, row := range l.Rows {
		fields := make([]string, len(row))
		for j, c := range row {
			fields[j] = c.Text + c.Flag
		}
		lines = append(lines, fields)
	}
	for j := range t.Columns {
		widest := 3
		for _, fields := range lines {
			fields[j] = escapeInline(fields[j])
			widest = max(widest, width(fields[j]))
		}
		lines[1][j] = strings.Repeat("-", widest)
		if l.numeric[j] {
			lines[1][j] = lines[1][j][1:] + ":"
		}
		for _, fields := range lines {
			fields[j] = pad(fields[j], widest, l.numeric[j])
		}
	}
	for _, fields := range lines {
		b.WriteString("| " + strings.Join(fields, " | ") + " |\n")
	}
	for _, note := range t.Notes {
		b.WriteString("\n" + EscapeMarkdown(note) + "\n")
	}
	_, err := io.WriteString(w, b.String())
	return err
}

var blockMarker = regexp.MustCompile(`^(\d+)([.)])( |$)|^([-+=:])`)

// EscapeMarkdown returns a paragraph that Markdown shows as it is.
func EscapeMarkdown(text string) string {
	return blockMarker.ReplaceAllString(escapeInline(strings.TrimSpace(text)), `$1\$2$3$4`)
}

func escapeInline(text string) string {
	runes := []rune(OneLine(text))
	inWord := func(i int) bool {
		return i >= 0 && i < len(runes) && (unicode.IsLetter(runes[i]) || unicode.IsDigit(runes[i]))
	}
	var b strings.Builder
	for i, r := range runes {
		// An underscore inside a word marks nothing, and names such as click_fee are common.
		if strings.ContainsRune("\\`*[]<>|&~$#^@", r) || r == '_' && (!inWord(i-1) || !inWord(i+1)) {
			b.WriteByte('\\')
		}
		b.WriteRune(r)
	}
	return b.String()
}
