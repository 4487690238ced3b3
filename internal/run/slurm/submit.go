package slurm

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/pricelab/pricelab/internal/run/atomicfile"
	"github.com/pricelab/pricelab/internal/run/outdir"
	"github.com/pricelab/pricelab/internal/run/store"
)

const (
	recordName = "jobs.json"
	shardName  = "shard.sh"
	mergeName  = "merge.sh"
	// defaultArrayLimit follows from Slurm's default MaxArraySize of 1001.
	defaultArrayLimit = 1000
	// warning is the seconds before the time limit at which a job stops. Slurm may
	// warn up to a minute sooner.
	warning = 20
)

// A Record lists the jobs of the last submission.
type Record struct {
	Shards int     `json:"shards"`
	Arrays []Array `json:"arrays"`
	Merge  string  `json:"merge_job,omitempty"`
}

// An Array is one job array. Task i runs shard Offset+i.
type Array struct {
	Job    string `json:"job"`
	Offset int    `json:"offset"`
	Tasks  []int  `json:"tasks"`
}

// ReadRecord returns an error that wraps fs.ErrNotExist if nothing was submitted for out.
func ReadRecord(out string) (Record, error) {
	var r Record
	path := filepath.Join(Folder(out), recordName)
	text, err := os.ReadFile(path)
	if err != nil {
		return r, err
	}
	if err := json.Unmarshal(text, &r); err != nil {
		return Record{}, fmt.Errorf("%s is damaged: %w", path, err)
	}
	return r, nil
}

func (r Record) save(out string) error {
	text, err := json.Marshal(r)
	if err != nil {
		return err
	}
	return atomicfile.WriteBytes(filepath.Join(Folder(out), recordName), append(text, '\n'))
}

// call runs one of Slurm's commands, and returns its output.
func call(ctx context.Context, words ...string) (string, error) {
	cmd := exec.CommandContext(ctx, words[0], words[1:]...)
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

// arrayLimit returns the highest index, and the most tasks, that one array may have.
func arrayLimit(ctx context.Context) (int, error) {
	config, err := call(ctx, "scontrol", "show", "config")
	if err != nil {
		return defaultArrayLimit, nil // sbatch will say if the default is too high
	}
	setting := func(pattern string, otherwise int) int {
		if m := regexp.MustCompile(pattern).FindStringSubmatch(config); m != nil {
			otherwise, _ = strconv.Atoi(m[1])
		}
		return otherwise
	}
	limit := setting(`MaxArraySize\s*=\s*(\d+)`, defaultArrayLimit+1) - 1
	if limit = min(limit, setting(`max_array_tasks=(\d+)`, limit)); limit < 1 {
		return 0, errors.New("this cluster allows no job arrays: submit each --shard as a job of its own, then merge")
	}
	return limit, nil
}

// arrays splits shards, which are in order, so that no task's index is above limit.
func arrays(shards []int, limit int) []Array {
	var all []Array
	for _, shard := range shards {
		offset := (shard - 1) / limit * limit
		if len(all) == 0 || all[len(all)-1].Offset != offset {
			all = append(all, Array{Offset: offset})
		}
		last := &all[len(all)-1]
		last.Tasks = append(last.Tasks, shard-offset)
	}
	return all
}

// jobName lets squeue find a folder's jobs, whose numbers Slurm forgets and reuses.
func jobName(out string) string {
	if real, err := filepath.EvalSymlinks(out); err == nil {
		out = real
	}
	return "pricelab-" + store.Digest(out)[:8]
}

// output names a log. Slurm reads the whole path as a pattern, even the part that
// a relative one takes from --chdir.
func (s Study) output(pattern string) string {
	return "--output=" + Log(strings.ReplaceAll(s.Out, "%", "%%"), pattern)
}

func (s Study) sbatch(own ...string) []string {
	return slices.Concat([]string{"sbatch", "--nodes=1", "--ntasks=1"}, s.Options, []string{
		"--parsable", "--job-name=" + jobName(s.Out), "--chdir=" + Folder(s.Out), "--open-mode=append",
		"--requeue", fmt.Sprintf("--signal=B:USR1@%d", warning),
	}, own)
}

func (s Study) arrayCommand(a Array) []string {
	tasks := outdir.Ranges(a.Tasks)
	if s.Parallel > 0 {
		tasks += "%" + strconv.Itoa(s.Parallel)
	}
	return s.sbatch("--array="+tasks, s.output("%A_%a"), filepath.Join(Folder(s.Out), shardName), strconv.Itoa(a.Offset))
}

// mergeCommand waits for the arrays to end in any way, so that failures are named
// by the merge, rather than leave it pending for ever.
func (s Study) mergeCommand(after []Array) []string {
	own := []string{s.output("%j"), filepath.Join(Folder(s.Out), mergeName)}
	if len(after) > 0 {
		dependency := "--dependency=afterany"
		for _, a := range after {
			dependency += ":" + a.Job
		}
		own = append([]string{dependency}, own...)
	}
	return s.sbatch(own...)
}

// Describe writes what Submit would do, and changes nothing.
func (s Study) Describe(ctx context.Context, w io.Writer, shards []int) error {
	limit, err := arrayLimit(ctx)
	if err != nil {
		return err
	}
	all := arrays(shards, limit)
	var text strings.Builder
	for i := range all {
		all[i].Job = "ARRAY_JOB_" + strconv.Itoa(i+1)
		fmt.Fprintln(&text, Quote(s.arrayCommand(all[i])...))
	}
	fmt.Fprintln(&text, Quote(s.mergeCommand(all)...))
	fmt.Fprintf(&text, "\n# ==> %s <==\n%s\n# ==> %s <==\n%s", shardName, s.shardScript(), mergeName, s.mergeScript())
	_, err = io.WriteString(w, text.String())
	return err
}

// A QueuedError says that jobs of an earlier submission have not ended.
type QueuedError struct{ out string }

func (e QueuedError) Error() string {
	return fmt.Sprintf("%s still has jobs in the queue. Follow them with: %s\nor cancel them with: scancel --name=%s",
		e.out, Quote("pricelab", "status", e.out), jobName(e.out))
}

// Submit queues the given shards, and the merge. files are first saved in the study's Folder.
func (s Study) Submit(ctx context.Context, shards []int, files map[string][]byte) (Record, error) {
	limit, err := arrayLimit(ctx)
	if err != nil {
		return Record{}, err
	}
	if _, err := exec.LookPath("sbatch"); err != nil {
		return Record{}, errors.New("this machine has no sbatch: submit from a login node of the cluster, or see the scripts with --dry-run")
	}
	folder := Folder(s.Out)
	lock, ctx, err := store.Acquire(ctx, folder)
	if err != nil {
		return Record{}, err
	}
	defer lock.Release()
	if queue, err := ReadQueue(ctx, s.Out); err != nil {
		return Record{}, err
	} else if len(queue) > 0 {
		return Record{}, QueuedError{s.Out}
	}
	// Slurm fails a job, silently, if the folder for its log is missing.
	err = errors.Join(os.MkdirAll(filepath.Join(folder, "logs"), 0o777),
		atomicfile.WriteBytes(filepath.Join(folder, shardName), []byte(s.shardScript())),
		atomicfile.WriteBytes(filepath.Join(folder, mergeName), []byte(s.mergeScript())))
	for name, data := range files {
		err = errors.Join(err, atomicfile.WriteBytes(filepath.Join(folder, name), data))
	}
	if err != nil {
		return Record{}, err
	}
	r := Record{Shards: s.Shards}
	for _, a := range arrays(shards, limit) {
		if a.Job, err = submit(ctx, s.arrayCommand(a)); err != nil {
			break
		}
		r.Arrays = append(r.Arrays, a)
	}
	if err == nil {
		r.Merge, err = submit(ctx, s.mergeCommand(r.Arrays))
	}
	if err != nil && len(r.Arrays) == 0 {
		return r, err
	} else if err != nil {
		err = fmt.Errorf("%w\nThe arrays that were accepted will run. When they have ended, submit again for the rest", err)
	}
	return r, errors.Join(err, r.save(s.Out))
}

// jobID matches --parsable output, which may add the cluster's name.
var jobID = regexp.MustCompile(`(?m)^(\d+)(;.*)?$`)

func submit(ctx context.Context, command []string) (string, error) {
	out, err := call(ctx, command...)
	if err != nil {
		return "", err
	}
	m := jobID.FindStringSubmatch(out)
	if m == nil {
		return "", fmt.Errorf("sbatch gave no job number, but %q", out)
	}
	return m[1], nil
}
