package results

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/pricelab/pricelab/internal/render/table"
)

const simulatedNotice = "These results rest on simulated data."

// Write writes the document without its figures. CSV holds the tables alone, with
// an empty line between them; JSON is one object.
func (d Document) Write(w io.Writer, format Format) error {
	var p prose
	screen := cmp.Or(screenWidth(w), d.Width)
	switch format {
	case JSON:
		return d.writeJSON(w)
	case "", Text:
		p = textProse(screen)
	case CSV:
		p = prose{heading: func(string, int) string { return "" }, paragraph: func(string) string { return "" }}
	case Markdown:
		p = prose{bullet: "- ", paragraph: table.EscapeMarkdown, heading: func(title string, level int) string {
			return strings.Repeat("#", level) + " " + table.EscapeMarkdown(title)
		}}
	case LaTeX:
		p = prose{paragraph: table.EscapeLaTeX, heading: func(title string, level int) string {
			return `\` + strings.Repeat("sub", level-1) + "section*{" + table.EscapeLaTeX(title) + "}"
		}}
	default:
		_, err := ParseFormat(string(format))
		return err
	}
	out := blockWriter{w: w}
	if d.Title != "" {
		out.text(p.heading(d.Title, 1))
	}
	if d.Simulated {
		out.text(p.paragraph(simulatedNotice))
	}
	for _, text := range d.Summary {
		out.text(p.paragraph(text))
	}
	for _, warning := range d.Warnings {
		out.text(p.paragraph("Warning: " + warning))
	}
	for _, s := range d.Sections {
		if s.Part != "" {
			out.text(p.heading(s.Part, 1))
		}
		if len(s.Text)+len(s.Items)+len(s.Tables) == 0 {
			continue
		}
		if s.Title != "" {
			out.text(p.heading(s.Title, 2))
		}
		for _, text := range s.Text {
			out.text(p.paragraph(text))
		}
		for _, item := range s.Items {
			out.text(p.bullet + p.paragraph(item))
		}
		for _, t := range s.Tables {
			if table.Repeats(t.Title, s.Title) && format != LaTeX {
				t.Title = ""
			}
			out.block(func() error { return t.write(w, format, screen) })
		}
	}
	return out.err
}

// prose is how a format sets what is not a table.
type prose struct {
	heading   func(title string, level int) string
	paragraph func(text string) string
	bullet    string
}

func textProse(screen int) prose {
	return prose{
		bullet:    "- ",
		paragraph: func(text string) string { return table.Wrap(text, min(screen, 110)) },
		heading: func(title string, level int) string {
			if level > 1 {
				return "== " + table.OneLine(title) + " =="
			}
			return table.Wrap(title, screen)
		},
	}
}

// A blockWriter puts an empty line between blocks, and keeps the first error.
type blockWriter struct {
	w       io.Writer
	started bool
	err     error
}

func (b *blockWriter) block(write func() error) {
	if b.started && b.err == nil {
		_, b.err = fmt.Fprintln(b.w)
	}
	if b.started = true; b.err == nil {
		b.err = write()
	}
}

func (b *blockWriter) text(text string) {
	if text != "" {
		b.block(func() error {
			_, err := fmt.Fprintln(b.w, text)
			return err
		})
	}
}

func (d Document) writeJSON(w io.Writer) error {
	type jsonTable struct {
		Name  string          `json:"name"`
		Title string          `json:"title,omitempty"`
		Rows  json.RawMessage `json:"rows"`
		Notes []string        `json:"notes,omitempty"`
	}
	type jsonSection struct {
		Title  string      `json:"title"`
		Text   []string    `json:"text,omitempty"`
		Tables []jsonTable `json:"tables,omitempty"`
	}
	sections := make([]jsonSection, len(d.Sections))
	for i, s := range d.Sections {
		sections[i] = jsonSection{Title: s.Title, Text: slices.Concat(s.Text, s.Items)}
		for _, t := range s.Tables {
			var rows bytes.Buffer
			if err := t.Write(&rows, JSON); err != nil {
				return err
			}
			sections[i].Tables = append(sections[i].Tables, jsonTable{t.Name, t.Title, rows.Bytes(), t.Notes})
		}
	}
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(struct {
		Title     string        `json:"title"`
		Simulated bool          `json:"simulated"`
		Summary   []string      `json:"summary,omitempty"`
		Warnings  []string      `json:"warnings,omitempty"`
		Sections  []jsonSection `json:"sections"`
	}{d.Title, d.Simulated, d.Summary, d.Warnings, sections})
}
