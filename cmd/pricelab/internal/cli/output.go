package cli

import (
	"sync"
	"time"

	"github.com/pricelab/pricelab/results"
)

// briefWidth is where brief text is wrapped in a pipe or a file. Other text keeps a line a paragraph there, for grep.
const briefWidth = 120

// isText reports whether the output is for the screen. The other formats are for programs or papers.
func isText(format string) bool { return format == "" || results.Format(format) == results.Text }

// print writes doc for reading, or long if the format is one for programs.
func (a *app) print(doc results.Document, long results.Table, format string) error {
	if f := results.Format(format); f == results.CSV || f == results.JSON {
		return long.Write(a.stdout, f)
	}
	return doc.Write(a.stdout, results.Format(format))
}

// longWait is how long a user may wait for an answer without seeing the notes on the data.
const longWait = 3 * time.Second

// heldNotes keeps notes and warnings back, so that the answer comes first.
type heldNotes struct {
	write func(line string)
	timer *time.Timer

	mu       sync.Mutex
	lines    []string
	released bool
}

func holdNotes(write func(line string)) *heldNotes {
	h := &heldNotes{write: write}
	h.timer = time.AfterFunc(longWait, h.flush)
	return h
}

// add holds a line, or after release writes it.
func (h *heldNotes) add(line string) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.released {
		h.write(line)
	} else {
		h.lines = append(h.lines, line)
	}
}

func (h *heldNotes) flush() {
	h.mu.Lock()
	defer h.mu.Unlock()
	for _, line := range h.lines {
		h.write(line)
	}
	h.lines = nil
}

// release writes what is held, and holds nothing more.
func (h *heldNotes) release() {
	h.timer.Stop()
	h.flush()
	h.mu.Lock()
	defer h.mu.Unlock()
	h.released = true
}
