package slurm

import (
	"bytes"
	"context"
	"os"
	"path/filepath"
	"strings"
)

// A Queue holds the state, such as "pending" or "running", of each job that has not
// ended. An array's task goes by JOB_INDEX.
type Queue map[string]string

// ReadQueue asks the cluster that took the recorded jobs which of those of out, an absolute path, it still has.
func (r Record) ReadQueue(ctx context.Context, out string) (Queue, error) {
	return readQueue(ctx, out, r.place(localCluster(ctx)))
}

func readQueue(ctx context.Context, out, clusters string) (Queue, error) {
	command := on(clusters, "squeue", "--all", "--array", "--noheader", "--name="+jobName(out), "--format=%i %T")
	text, err := call(ctx, command...)
	if err != nil {
		return nil, err
	}
	queue := Queue{}
	for line := range strings.Lines(text) {
		// The jobs of a named cluster may come under a line such as "CLUSTER: east".
		if fields := strings.Fields(line); len(fields) == 2 && line[0] >= '0' && line[0] <= '9' {
			queue[fields[0]] = strings.ToLower(fields[1])
		}
	}
	return queue, nil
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
