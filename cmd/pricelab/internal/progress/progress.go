// Package progress shows how far work has come: a bar with the time left on a
// terminal, and an occasional plain line anywhere else, such as a job's log.
package progress

import (
	"fmt"
	"io"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/vbauerster/mpb/v8"
	"github.com/vbauerster/mpb/v8/decor"
	"golang.org/x/term"

	"github.com/pricelab/pricelab/internal/render/table"
	"github.com/pricelab/pricelab/sim"
)

// Plain lines begin after firstLine, and thin out to one every longestGap.
const (
	firstLine  = 5 * time.Second
	longestGap = 5 * time.Minute
)

// A Display shows any number of stretches of work at once. It is safe for concurrent use.
type Display struct {
	// FirstLine is how long work must last to get a plain line. Set it before the first Update.
	FirstLine time.Duration

	out      io.Writer
	terminal bool
	now      func() time.Time

	mu    sync.Mutex
	tasks map[string]*task
	bars  *mpb.Progress // nil while nothing is at work
}

type task struct {
	began, nextLine time.Time
	bar             *mpb.Bar
	text            atomic.Pointer[string]
}

// New returns a display on out.
func New(out io.Writer) *Display {
	f, ok := out.(*os.File)
	terminal := ok && term.IsTerminal(int(f.Fd())) && os.Getenv("TERM") != "dumb"
	return &Display{FirstLine: firstLine, out: out, terminal: terminal, now: time.Now, tasks: map[string]*task{}}
}

// Log writes a line, above the bars if there are any.
func (d *Display) Log(line string) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.bars != nil {
		if _, err := fmt.Fprintln(d.bars, line); err == nil {
			return
		}
	}
	_, _ = fmt.Fprintln(d.out, line)
}

// Update shows p. A stretch's bar stays until a report says that it has ended.
func (d *Display) Update(p sim.Progress) {
	d.mu.Lock()
	defer d.mu.Unlock()
	now, t := d.now(), d.tasks[p.Name]
	if t == nil {
		t = &task{began: now, nextLine: now.Add(d.FirstLine)}
		d.tasks[p.Name] = t
	}
	elapsed := now.Sub(t.began)
	text := describe(p, elapsed)
	t.text.Store(&text)
	if p.Ended {
		delete(d.tasks, p.Name)
	}
	switch {
	case d.terminal:
		d.draw(t, p)
	case !now.Before(t.nextLine) || p.Ended && elapsed >= d.FirstLine:
		t.nextLine = now.Add(min(max(elapsed/2, 2*firstLine), longestGap))
		_, _ = fmt.Fprintf(d.out, "%s: %s\n", table.OneLine(p.Name), text)
	}
}

func (d *Display) draw(t *task, p sim.Progress) {
	if d.bars == nil {
		d.bars = mpb.New(mpb.WithOutput(d.out), mpb.WithWidth(30))
	}
	if t.bar == nil {
		// A total of zero keeps the bar from ending by itself.
		t.bar = d.bars.AddBar(0,
			mpb.PrependDecorators(decor.Name(table.OneLine(p.Name), decor.WCSyncWidthR)),
			mpb.AppendDecorators(decor.Any(func(decor.Statistics) string { return *t.text.Load() })))
	}
	t.bar.SetTotal(int64(p.Total), false)
	t.bar.SetCurrent(int64(p.Done))
	if !p.Ended {
		return
	}
	t.bar.Abort(true)
	if len(d.tasks) == 0 {
		d.bars.Wait()
		d.bars = nil
	}
}

// describe estimates the time left from this call's own pace, not from stored work.
func describe(p sim.Progress, elapsed time.Duration) string {
	text := fmt.Sprintf("%d of %d (%d%%)", p.Done, p.Total, 100*p.Done/max(p.Total, 1))
	switch fresh := p.Done - p.Stored; {
	case p.Ended:
		return text + " in " + elapsed.Round(time.Second).String()
	case fresh > 0:
		left := min(elapsed.Seconds()*float64(p.Total-p.Done)/float64(fresh), 1e9)
		return text + ", " + (time.Duration(left+0.5) * time.Second).String() + " left"
	default:
		return text
	}
}
