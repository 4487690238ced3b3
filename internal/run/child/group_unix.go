//go:build unix

package child

import (
	"errors"
	"io"
	"os"
	"os/exec"
	"slices"
	"sync"
	"syscall"
)

// watchdog waits for its input to end, which happens only when this process dies.
// It then kills its process group. The first signal stops what would write to the folder.
const watchdog = `trap '' HUP INT TERM; read _; kill -TERM 0; [ -z "$1" ] || rm -rf -- "$1"; kill -KILL 0`

// A group is a process group, led by a watchdog. A terminal's Ctrl-C does not reach it,
// so an interrupt is never mistaken for a crash.
type group struct {
	leader   *exec.Cmd
	lifeline io.Closer

	mu       sync.Mutex
	released bool // the leader's ID may then be another process's
}

func startGroup(cmd *exec.Cmd, scratch string) (*group, error) {
	g := &group{leader: exec.Command("/bin/sh", "-c", watchdog, "pricelab-watchdog", scratch)}
	g.leader.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	var err error
	if g.lifeline, err = g.leader.StdinPipe(); err != nil {
		return nil, err
	}
	if err := g.leader.Start(); err != nil {
		return nil, errors.Join(errors.New("cannot start /bin/sh, which watches over other programs"), err)
	}
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Pgid: g.leader.Process.Pid}
	if err := cmd.Start(); err != nil {
		g.release()
		return nil, err
	}
	return g, nil
}

func (g *group) kill() {
	g.mu.Lock()
	defer g.mu.Unlock()
	if !g.released {
		_ = syscall.Kill(-g.leader.Process.Pid, syscall.SIGKILL) // fails only if all are gone
	}
}

// release kills what is left of the group, and frees its resources.
func (g *group) release() {
	g.kill()
	g.mu.Lock()
	defer g.mu.Unlock()
	g.released = true
	_ = g.leader.Wait() // it was killed
	_ = g.lifeline.Close()
}

// askedToEnd reports whether a program ended by a signal that stops whole jobs.
// A shell whose own child did so exits with 128 plus the signal.
func askedToEnd(state *os.ProcessState) bool {
	status, ok := state.Sys().(syscall.WaitStatus)
	stopping := []syscall.Signal{syscall.SIGHUP, syscall.SIGINT, syscall.SIGTERM}
	if ok && status.Signaled() {
		return slices.Contains(stopping, status.Signal())
	}
	return slices.Contains(stopping, syscall.Signal(state.ExitCode()-128))
}
