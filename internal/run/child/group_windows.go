package child

import (
	"errors"
	"os"
	"os/exec"
	"sync"
	"syscall"
	"unsafe"

	"golang.org/x/sys/windows"
)

// A group is a job object. Windows kills its processes when its handle is closed,
// as it is when this process dies. A scratch folder is then left behind.
type group struct {
	job   windows.Handle
	close sync.Once
}

func startGroup(cmd *exec.Cmd, _ string) (*group, error) {
	job, err := windows.CreateJobObject(nil, nil)
	if err != nil {
		return nil, err
	}
	g := &group{job: job}
	var limits windows.JOBOBJECT_EXTENDED_LIMIT_INFORMATION
	limits.BasicLimitInformation.LimitFlags = windows.JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE
	_, err = windows.SetInformationJobObject(job, windows.JobObjectExtendedLimitInformation,
		uintptr(unsafe.Pointer(&limits)), uint32(unsafe.Sizeof(limits)))
	if err == nil {
		// A console's Ctrl-C does not reach a new process group.
		cmd.SysProcAttr = &syscall.SysProcAttr{CreationFlags: windows.CREATE_NEW_PROCESS_GROUP}
		err = cmd.Start()
	}
	if err == nil {
		err = g.adopt(cmd)
	}
	if err != nil {
		g.release()
		return nil, err
	}
	return g, nil
}

func (g *group) adopt(cmd *exec.Cmd) error {
	const access = windows.PROCESS_SET_QUOTA | windows.PROCESS_TERMINATE
	process, err := windows.OpenProcess(access, false, uint32(cmd.Process.Pid))
	if err == nil {
		err = errors.Join(windows.AssignProcessToJobObject(g.job, process), windows.CloseHandle(process))
	}
	// A program that has exited already cannot be adopted, or killed, and needs neither.
	if err == nil || cmd.Process.Kill() != nil {
		return nil
	}
	return errors.Join(err, cmd.Wait())
}

func (g *group) kill() { g.close.Do(func() { _ = windows.CloseHandle(g.job) }) }

func (g *group) release() { g.kill() }

func askedToEnd(*os.ProcessState) bool { return false }
