//go:build unix

package child

import (
	"bufio"
	"context"
	"errors"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"
)

// family starts a grandchild that ignores SIGTERM. It holds a named pipe open for as long as it lives.
func family(pipe, then string) []string {
	return []string{"sh", "-c", `exec 3>"$0"; (trap '' TERM; echo alive >&3; exec sleep 1000) & ` + then, pipe}
}

// newPipe returns a named pipe, and functions that wait for a family to start and for all of it to end.
func newPipe(t *testing.T) (path string, started, ended func()) {
	path = filepath.Join(t.TempDir(), "pipe")
	if err := syscall.Mkfifo(path, 0o600); err != nil {
		t.Fatal(err)
	}
	first, last := make(chan struct{}), make(chan struct{})
	go func() {
		defer close(last)
		pipe, _ := os.Open(path)
		defer pipe.Close()
		_, _ = bufio.NewReader(pipe).ReadString('\n')
		close(first)
		_, _ = io.Copy(io.Discard, pipe)
	}()
	wait := func(c chan struct{}, what string) func() {
		return func() {
			select {
			case <-c:
			case <-time.After(time.Minute):
				t.Fatal(what)
			}
		}
	}
	return path, wait(first, "the grandchild did not start"), wait(last, "a process is still alive")
}

func TestAGrandchildEndsWithItsParent(t *testing.T) {
	pipe, _, ended := newPipe(t)
	p, err := Start(Command{Words: family(pipe, "echo bye; exit 4")})
	if err != nil {
		t.Fatal(err)
	}
	if err := p.Wait(t.Context()); err == nil || err.Error() != "ended with exit status 4: bye" {
		t.Error(err)
	}
	ended()
}

func TestTheEndOfAContextKillsTheFamily(t *testing.T) {
	pipe, started, ended := newPipe(t)
	p, err := Start(Command{Words: family(pipe, "wait")})
	if err != nil {
		t.Fatal(err)
	}
	started()
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := p.Wait(ctx); !errors.Is(err, context.Canceled) {
		t.Error(err)
	}
	ended()
}

func TestNothingOutlivesAKilledProcess(t *testing.T) {
	if pipe := os.Getenv("CHILD_TEST_PIPE"); pipe != "" {
		p, err := Start(Command{Words: family(pipe, "wait"), Scratch: os.Getenv("CHILD_TEST_SCRATCH")})
		if err == nil {
			err = p.Wait(t.Context())
		}
		t.Fatal(err)
	}
	pipe, started, ended := newPipe(t)
	scratch := t.TempDir()
	parent := exec.Command(os.Args[0], "-test.run=^"+t.Name()+"$")
	parent.Env = append(os.Environ(), "CHILD_TEST_PIPE="+pipe, "CHILD_TEST_SCRATCH="+scratch)
	if err := parent.Start(); err != nil {
		t.Fatal(err)
	}
	started()
	_ = parent.Process.Kill()
	_ = parent.Wait()
	ended()
	if _, err := os.Stat(scratch); err == nil {
		t.Error("the scratch folder was left behind")
	}
}

func TestTheSignalIsFoundWhereverTheOutputIsCut(t *testing.T) {
	const text = "a<sig<signal>b"
	for cut := range len(text) {
		var trace strings.Builder
		o := newOutput("<signal>", &trace)
		_, _ = o.Write([]byte(text[:cut]))
		_, _ = o.Write([]byte(text[cut:]))
		if len(o.signalled) != 1 || trace.String() != "a<sig" || o.last() != "a<sigb" {
			t.Errorf("cut at %d: %d signals, trace %q, last %q", cut, len(o.signalled), &trace, o.last())
		}
	}
}
