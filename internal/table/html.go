package table

import (
	"fmt"
	"html"
	"strings"
)

// longText is the length from which a cell may wrap.
const longText = 32

// HTML returns a table element. The page shows the title and notes around it, so
// that they stay put while a wide table scrolls.
func (t Table) HTML() string {
	l := t.layout()
	starts := make([]bool, len(t.Columns))
	var b strings.Builder
	b.WriteString("<table><thead>")
	if t.Groups != nil {
		b.WriteString("<tr>")
		for _, s := range t.spans() {
			if s.title == "" {
				b.WriteString("<td></td>")
				continue
			}
			starts[s.from] = true
			fmt.Fprintf(&b, `<th scope="colgroup" colspan="%d"><span>%s</span></th>`, s.to-s.from, escapeHTML(s.title))
		}
		b.WriteString("</tr>")
	}
	class := func(j int, more ...string) string {
		if l.numeric[j] {
			more = append(more, "n")
		}
		if starts[j] {
			more = append(more, "g")
		}
		if names := strings.TrimSpace(strings.Join(more, " ")); names != "" {
			return ` class="` + escapeHTML(names) + `"`
		}
		return ""
	}
	b.WriteString("<tr>")
	for j, name := range t.Columns {
		fmt.Fprintf(&b, `<th scope="col"%s>%s</th>`, class(j), escapeHTML(name))
	}
	b.WriteString("</tr></thead><tbody>\n")
	for _, row := range l.Rows {
		b.WriteString("<tr>")
		for j, c := range row {
			text, classes := escapeHTML(c.Text), []string{c.Tone}
			if c.numeric() {
				text = strings.ReplaceAll(text, "-", "−")
			} else if width(c.Text) >= longText {
				classes = append(classes, "long")
			}
			if c.Flag != "" {
				text += "<sup>" + escapeHTML(c.Flag) + "</sup>"
			}
			fmt.Fprintf(&b, "<td%s>%s</td>", class(j, classes...), text)
		}
		b.WriteString("</tr>\n")
	}
	b.WriteString("</tbody></table>")
	return b.String()
}

func escapeHTML(text string) string { return html.EscapeString(OneLine(text)) }
