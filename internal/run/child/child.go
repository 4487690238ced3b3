// Package child runs other programs so that none outlives this one.
//
// A [Process] is a program together with all that it starts. They are ended together
// when it exits, when it is stopped, and when this process dies, even by kill -9.
// Only a program that detaches itself, as a daemon does, escapes.
package child

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strings"
	"time"
)

// A Command says what to run. No shell reads its words.
type Command struct {
	Words []string
	Dir   string
	Env   []string // added to this process's
	// Scratch is a folder that is removed if this process dies while the program runs.
	Scratch string
	// Signal, if not empty, is text that the program prints to say that it has answered.
	// A program with a Signal is given a standard input, for [Process.Ask].
	Signal string
	// Trace, if not nil, receives what the program prints, until Ask names another.
	Trace io.Writer
}

// A Process is a running program. Its methods are not safe for concurrent use.
type Process struct {
	input  *os.File // nil unless the command has a Signal
	output *output
	group  *group
	exited chan struct{} // closed once the group is gone and its output is read
	state  *os.ProcessState
}

// Start starts a program, with its standard output and error joined.
func Start(c Command) (*Process, error) {
	cmd := exec.Command(c.Words[0], c.Words[1:]...)
	cmd.Dir = c.Dir
	cmd.Env = append(cmd.Environ(), c.Env...)
	printed, sink, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	defer sink.Close()
	cmd.Stdout, cmd.Stderr = sink, sink
	p := &Process{output: newOutput(c.Signal, c.Trace), exited: make(chan struct{})}
	if c.Signal != "" {
		var source *os.File
		if source, p.input, err = os.Pipe(); err != nil {
			return nil, errors.Join(err, printed.Close())
		}
		defer source.Close()
		cmd.Stdin = source
	}
	if p.group, err = startGroup(cmd, c.Scratch); err != nil {
		p.closeInput()
		return nil, errors.Join(err, printed.Close())
	}
	go p.watch(cmd, printed)
	return p, nil
}

func (p *Process) watch(cmd *exec.Cmd, printed *os.File) {
	drained := make(chan struct{})
	go func() {
		defer close(drained)
		_, _ = io.Copy(p.output, printed) // ends when the pipe does
	}()
	_ = cmd.Wait() // the state says it all
	p.state = cmd.ProcessState
	p.group.release()
	select {
	case <-drained:
	case <-time.After(time.Second): // a detached program holds the pipe
	}
	close(p.exited)
	_ = printed.Close()
}

func (p *Process) closeInput() {
	if p.input != nil {
		_ = p.input.Close() // it may be closed already
	}
}

// An ExitError says that a program ended, and what it last printed.
type ExitError struct {
	State  *os.ProcessState
	Output string
}

func (e *ExitError) Error() string {
	return strings.TrimSuffix(fmt.Sprintf("ended with %v: %s", e.State, e.Output), ": ")
}

// A StoppedError says that a program was killed because its context ended, and what it last printed.
type StoppedError struct {
	Cause  error
	Output string
}

func (e *StoppedError) Error() string { return e.Cause.Error() }
func (e *StoppedError) Unwrap() error { return e.Cause }

// Ask sends the program an empty line, and waits as Wait does. What it prints from now
// on goes to trace, unless that is nil.
func (p *Process) Ask(ctx context.Context, trace io.Writer) error {
	p.output.restart(trace)
	_, _ = p.input.WriteString("\n") // if the program is gone, Wait says how it went
	return p.Wait(ctx)
}

// Wait returns nil when the program prints its Signal. If it exits first, with any
// status, the error is an *ExitError. If ctx ends first, the program is killed and the
// error is a *StoppedError. After an error the Process needs no Stop.
func (p *Process) Wait(ctx context.Context) error {
	select {
	case <-p.output.signalled:
		return nil
	case <-ctx.Done():
		p.group.kill()
		<-p.exited
		p.closeInput()
		return &StoppedError{ctx.Err(), p.output.last()}
	case <-p.exited:
	}
	p.closeInput()
	if askedToEnd(p.state) {
		// A scheduler signals every process of a job. If this one is about to be
		// stopped too, the program's end is no fault of its own.
		select {
		case <-ctx.Done():
			return &StoppedError{ctx.Err(), p.output.last()}
		case <-time.After(2 * time.Second):
		}
	}
	return &ExitError{p.state, p.output.last()}
}

// Exited reports whether the program has ended.
func (p *Process) Exited() bool {
	select {
	case <-p.exited:
		return true
	default:
		return false
	}
}

// Stop ends the program's input, gives it a moment to exit by itself, and then kills it.
func (p *Process) Stop() {
	p.closeInput()
	select {
	case <-p.exited:
	case <-time.After(time.Second):
		p.group.kill()
		<-p.exited
	}
}
