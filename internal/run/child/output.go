package child

import (
	"bytes"
	"io"
	"strings"
	"sync"
)

const (
	// keptBytes of a program's output are kept, and shownLines of those go into a message.
	keptBytes  = 1 << 10
	shownLines = 8
)

// An output takes in what a program prints. It picks out the signal, copies the rest to a
// trace, and keeps only the end, so that a program may print without limit.
type output struct {
	signal    []byte
	signalled chan struct{}

	mu    sync.Mutex
	held  []byte // the start of what may prove to be the signal
	tail  []byte
	trace io.Writer
}

func newOutput(signal string, trace io.Writer) *output {
	return &output{signal: []byte(signal), signalled: make(chan struct{}, 1), trace: trace}
}

func (o *output) Write(chunk []byte) (int, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	text := append(o.held, chunk...)
	for len(o.signal) > 0 {
		before, after, found := bytes.Cut(text, o.signal)
		if !found {
			break
		}
		o.keep(before)
		o.trace = nil // its owner may close it once the program has answered
		select {
		case o.signalled <- struct{}{}:
		default:
		}
		text = after
	}
	held := min(len(text), len(o.signal))
	for !bytes.HasSuffix(text, o.signal[:held]) {
		held--
	}
	o.keep(text[:len(text)-held])
	o.held = append(o.held[:0], text[len(text)-held:]...)
	return len(chunk), nil
}

func (o *output) keep(text []byte) {
	if o.trace != nil && len(text) > 0 {
		_, _ = o.trace.Write(text) // a trace that fails must not stop the program
	}
	o.tail = append(o.tail, text[max(0, len(text)-keptBytes):]...)
	if extra := len(o.tail) - keptBytes; extra > 0 {
		o.tail = append(o.tail[:0], o.tail[extra:]...)
	}
}

// restart forgets what was printed so far.
func (o *output) restart(trace io.Writer) {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.tail, o.trace = o.tail[:0], trace
}

// last returns the last few lines, as one.
func (o *output) last() string {
	o.mu.Lock()
	defer o.mu.Unlock()
	var lines []string
	for line := range strings.Lines(strings.ToValidUTF8(string(o.tail), "?")) {
		if line = strings.Join(strings.Fields(line), " "); line != "" {
			lines = append(lines, line)
		}
	}
	return strings.Join(lines[max(0, len(lines)-shownLines):], " | ")
}
