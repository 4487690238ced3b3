package slurm

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// A Queue holds the state, such as "pending" or "running", of each job that has not
// ended. An array's task goes by JOB_INDEX.
type Queue map[string]string

// ReadQueue asks Slurm for the jobs of the study in out, an absolute path.
func ReadQueue(ctx context.Context, out string) (Queue, error) {
	text, err := call(ctx, "squeue", "--all", "--array", "--noheader", "--name="+jobName(out), "--format=%i %T")
	if err != nil {
		return nil, err
	}
	queue := Queue{}
	for line := range strings.Lines(text) {
		if fields := strings.Fields(line); len(fields) == 2 {
			queue[fields[0]] = strings.ToLower(fields[1])
		}
	}
	return queue, nil
}

// Job returns the job that runs a shard, or "" if the submission left it out.
func (r Record) Job(shard int) string {
	for _, a := range r.Arrays {
		if _, ok := slices.BinarySearch(a.Tasks, shard-a.Offset); ok {
			return fmt.Sprintf("%s_%d", a.Job, shard-a.Offset)
		}
	}
	return ""
}

// Log returns the path of a job's output.
func Log(out, job string) string { return filepath.Join(Folder(out), "logs", job+".log") }

// Ending says why a job ended early. It reads the log, as a cluster may keep no accounts.
func Ending(out, job string) string {
	log, err := os.ReadFile(Log(out, job))
	if job == "" || err != nil {
		return "never started"
	}
	// A requeued job appends to its log, so the last reason is the one that counts.
	ending, latest := "stopped", -1
	for _, sign := range [][2]string{
		{"CANCELLED AT", "cancelled"}, {"DUE TO TIME LIMIT", "timed out"}, {outOfTime, "timed out"},
		{"oom-kill", "out of memory"}, {"oom_kill", "out of memory"}, {"DUE TO NODE FAILURE", "node failed"},
		{"DUE TO PREEMPTION", "stopped"}, {"DUE TO JOB REQUEUE", "stopped"},
	} {
		if at := bytes.LastIndex(log, []byte(sign[0])); at > latest {
			ending, latest = sign[1], at
		}
	}
	return ending
}
