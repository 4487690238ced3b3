package script

import (
	"context"
	"errors"
	"fmt"
	"io"
	"sync"
	"time"
)

// loadLimit is far above the time that any script takes to load its packages.
const loadLimit = 10 * time.Minute

// A pool holds the workers of one script. It starts one only when none is idle, so it
// has as many as there are calls at a time.
type pool struct {
	program  *Program
	function string

	life context.Context // ends with close, and takes every call with it
	end  context.CancelFunc

	mu   sync.Mutex
	idle []*worker
	busy sync.WaitGroup // counts the workers that are lent out
}

func newPool(p *Program, function string) *pool {
	life, end := context.WithCancel(context.Background())
	return &pool{program: p, function: function, life: life, end: end}
}

var errClosed = errors.New("the script has been closed")

// take returns an idle worker or a new one. Give it back with put.
func (p *pool) take(ctx context.Context) (*worker, error) {
	w, err := p.takeIdle()
	if err != nil || w != nil && !w.process.Exited() {
		return w, err
	}
	if w != nil {
		w.stop()
	}
	tooSlow := fmt.Errorf("%s did not load in %v", p.program.Script, loadLimit)
	ctx, cancel := context.WithTimeoutCause(ctx, loadLimit, tooSlow)
	defer cancel()
	defer context.AfterFunc(p.life, cancel)()
	if w, err = startWorker(ctx, p.program, p.function); err != nil {
		p.busy.Done()
		if ctx.Err() != nil {
			err = context.Cause(ctx)
		}
	}
	return w, err
}

// takeIdle counts a worker as lent out. It returns nil if the caller has to start it.
func (p *pool) takeIdle() (*worker, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.life.Err() != nil {
		return nil, errClosed
	}
	p.busy.Add(1)
	if len(p.idle) == 0 {
		return nil, nil
	}
	w := p.idle[len(p.idle)-1]
	p.idle = p.idle[:len(p.idle)-1]
	return w, nil
}

func (p *pool) put(w *worker) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.idle = append(p.idle, w)
	p.busy.Done()
}

// reserve implements sim.Starter: it puts a worker in the context, under the pool as its key.
func (p *pool) reserve(ctx context.Context) (context.Context, func(), error) {
	if w, ok := ctx.Value(p).(*worker); ok && !w.process.Exited() {
		return ctx, func() {}, nil
	}
	w, err := p.take(ctx)
	if err != nil {
		return nil, nil, err
	}
	return context.WithValue(ctx, p, w), func() { p.put(w) }, nil
}

// call sends a request to the context's worker, or else to any.
func (p *pool) call(ctx context.Context, trace io.Writer, request ...frame) ([]frame, error) {
	ctx, done, err := p.reserve(ctx)
	if err != nil {
		return nil, err
	}
	defer done()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	defer context.AfterFunc(p.life, cancel)()
	w := ctx.Value(p).(*worker)
	if err := w.send(request...); err != nil {
		return nil, err
	}
	return w.ask(ctx, trace)
}

// check loads the script, and returns the interpreter's name and version.
func (p *pool) check(ctx context.Context) (string, error) {
	w, err := p.take(ctx)
	if err != nil {
		return "", err
	}
	defer p.put(w)
	return w.runtime, nil
}

// close ends every call, and returns when no worker is left.
func (p *pool) close() {
	p.mu.Lock()
	p.end()
	p.mu.Unlock()
	p.busy.Wait()
	var stopping sync.WaitGroup
	p.mu.Lock()
	for _, w := range p.idle {
		stopping.Go(w.stop)
	}
	p.idle = nil
	p.mu.Unlock()
	stopping.Wait()
}
