package sim

import (
	"sync/atomic"
	"time"
)

// Progress is the state of one stretch of work.
type Progress struct {
	Name string
	// Done counts up to Total. Stored is the part of Done that an earlier run did.
	Done, Stored, Total int
	// Ended is set in the last report of the stretch, finished or not.
	Ended bool
}

// A meter counts work, and reports a few times a second. A nil meter does nothing.
type meter struct {
	done       atomic.Int64
	quit, gone chan struct{}
}

func startMeter(report func(Progress), name string, stored, total int) *meter {
	if report == nil {
		return nil
	}
	m := &meter{quit: make(chan struct{}), gone: make(chan struct{})}
	go func() {
		defer close(m.gone)
		tick := time.NewTicker(200 * time.Millisecond)
		defer tick.Stop()
		p := Progress{Name: name, Done: stored, Stored: stored, Total: total}
		report(p)
		for !p.Ended {
			select {
			case <-tick.C:
			case <-m.quit:
				p.Ended = true
			}
			p.Done = stored + int(m.done.Load())
			report(p)
		}
	}()
	return m
}

func (m *meter) add(n int) {
	if m != nil {
		m.done.Add(int64(n))
	}
}

func (m *meter) stop() {
	if m != nil {
		close(m.quit)
		<-m.gone
	}
}
