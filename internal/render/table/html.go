package table

import (
	"fmt"
	"html"
	"strings"
)

const (
	// longText is the length from which a cell may wrap.
	longText = 32
	// webWidth is the report's width and webGap the space between columns, in digits.
	webWidth, webGap = 132, 3
)

// HTML returns a table element, or several if a table with groups is too wide for
// the page. The page shows the title and notes around them, so that those stay put
// while a wide table scrolls.
func (t Table) HTML() string {
	var b strings.Builder
	for _, block := range t.layout().foldGroups(webGap, webWidth) {
		block.html(&b)
	}
	return b.String()
}

func (l layout) html(b *strings.Builder) {
	starts := make([]bool, len(l.Columns))
	b.WriteString("<table><thead>")
	if l.Groups != nil {
		b.WriteString("<tr>")
		for _, s := range l.spans() {
			if s.title == "" {
				b.WriteString("<td></td>")
				continue
			}
			starts[s.from] = true
			fmt.Fprintf(b, `<th scope="colgroup" colspan="%d"><span>%s</span></th>`, s.to-s.from, escapeHTML(s.title))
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
	for j, name := range l.Columns {
		fmt.Fprintf(b, `<th scope="col"%s>%s</th>`, class(j), escapeHTML(name))
	}
	b.WriteString("</tr></thead><tbody>\n")
	for i, row := range l.Rows {
		b.WriteString("<tr>")
		for j, c := range row {
			text, classes := escapeHTML(c.Text), []string{c.Tone}
			if c.numeric() {
				text = strings.ReplaceAll(text, "-", "−")
			} else if width(c.Text) >= longText {
				classes = append(classes, "long")
			}
			if j == 0 && i > 0 && c.Text != "" && c == l.Rows[i-1][0] {
				classes = append(classes, "ditto")
			}
			if c.Flag != "" {
				text += "<sup>" + escapeHTML(c.Flag) + "</sup>"
			}
			fmt.Fprintf(b, "<td%s>%s</td>", class(j, classes...), text)
		}
		b.WriteString("</tr>\n")
	}
	b.WriteString("</tbody></table>")
}

func escapeHTML(text string) string { return html.EscapeString(OneLine(text)) }
