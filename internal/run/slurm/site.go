package slurm

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// defaultArrayLimit follows from Slurm's default MaxArraySize of 1001.
const defaultArrayLimit = 1000

// call runs one of Slurm's commands, and returns its output.
func call(ctx context.Context, words ...string) (string, error) {
	cmd := exec.CommandContext(ctx, words[0], words[1:]...)
	cmd.Env = slices.DeleteFunc(os.Environ(), func(setting string) bool {
		name, _, _ := strings.Cut(setting, "=")
		return interferes(name, words)
	})
	var stderr bytes.Buffer
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if errors.Is(err, exec.ErrNotFound) {
		return "", fmt.Errorf("this machine has no Slurm (%w)", err)
	} else if err != nil {
		return "", fmt.Errorf("%s failed (%w): %s", words[0], err, strings.TrimSpace(stderr.String()))
	}
	return string(out), nil
}

// interferes reports whether a variable of the environment must be kept from a command.
// sbatch keeps those that choose resources, such as a site's SBATCH_ACCOUNT.
func interferes(name string, command []string) bool {
	if command[0] != "sbatch" {
		// These filter the queue, or send the question to another cluster.
		return strings.HasPrefix(name, "SQUEUE_") || strings.HasPrefix(name, "SCONTROL_") || name == "SLURM_CLUSTERS"
	}
	switch name {
	case "SBATCH_ARRAY_INX", // would make the merge an array
		"SBATCH_WAIT",                          // would hold the merge back until the arrays had ended
		"SBATCH_ERROR",                         // would take the reasons for failures out of the logs
		"SBATCH_NO_REQUEUE", "SBATCH_JOB_NAME": // contradict the command
		return true
	case "SBATCH_MEM_PER_CPU", "SBATCH_MEM_PER_GPU":
		return slices.ContainsFunc(command, func(word string) bool { return strings.HasPrefix(word, "--mem=") })
	}
	// A job that submits a study must not pass for that study's jobs, which read these.
	return strings.HasPrefix(name, "SLURM_ARRAY_") || name == "SLURM_RESTART_COUNT"
}

// on returns a command for the given clusters, a comma list, or with "" for this machine's.
func on(clusters, program string, args ...string) []string {
	if clusters != "" {
		args = slices.Insert(args, 0, "--clusters="+clusters)
	}
	return slices.Insert(args, 0, program)
}

var clustersOption = regexp.MustCompile(`^(?:--clusters?=|-M)\s*(.+)$`)

// clusters returns those among which sbatch will choose, or "" for this machine's.
func (s Study) clusters() string {
	for _, option := range slices.Backward(s.Options) {
		if m := clustersOption.FindStringSubmatch(option); m != nil {
			return m[1]
		}
	}
	return cmp.Or(os.Getenv("SLURM_CLUSTERS"), os.Getenv("SBATCH_CLUSTERS"))
}

// setting returns what follows pattern in a cluster's configuration, or "".
func setting(config, pattern string) string {
	if m := regexp.MustCompile(pattern + `\s*=[ \t]*([^\s,]+)`).FindStringSubmatch(config); m != nil {
		return m[1]
	}
	return ""
}

// localCluster returns the name of this machine's cluster, or "" if that cannot be told.
func localCluster(ctx context.Context) string {
	config, _ := call(ctx, "scontrol", "show", "config")
	return setting(config, `(?m)^ClusterName`)
}

// arrayLimit returns the highest index, and the most tasks, that one array may have on each of the clusters.
func arrayLimit(ctx context.Context, clusters string) (int, error) {
	limit := math.MaxInt
	for cluster := range strings.SplitSeq(clusters, ",") {
		// Without a configuration, sbatch will say if the default is too high.
		config, _ := call(ctx, on(cluster, "scontrol", "show", "config")...)
		size, err := strconv.Atoi(setting(config, "MaxArraySize"))
		if err != nil {
			size = defaultArrayLimit + 1
		}
		limit = min(limit, size-1)
		if tasks, err := strconv.Atoi(setting(config, "max_array_tasks")); err == nil {
			limit = min(limit, tasks)
		}
	}
	if limit < 1 {
		return 0, errors.New("this cluster allows no job arrays: submit each --shard as a job of its own, then merge")
	}
	return limit, nil
}
