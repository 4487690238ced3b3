package slurm

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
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
	shardName = "shard.sh"
	mergeName = "merge.sh"
	// warning is the seconds before the time limit at which a job stops. Slurm may
	// warn up to a minute sooner.
	warning = 20
)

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

// sbatch returns the command for a job that starts once the arrays in after have ended, in any way.
// All of a study's jobs go to the cluster that took the first, as none can wait for a job elsewhere.
func (s Study) sbatch(cluster string, after []Array, own ...string) []string {
	command := slices.Concat([]string{"sbatch", "--nodes=1", "--ntasks=1"}, s.Options, []string{
		"--parsable", "--job-name=" + jobName(s.Out), "--chdir=" + Folder(s.Out), "--open-mode=append",
		"--requeue", fmt.Sprintf("--signal=B:USR1@%d", warning),
	})
	if cluster != "" {
		command = append(command, "--clusters="+cluster)
	}
	if len(after) > 0 {
		dependency := "--dependency=afterany"
		for _, a := range after {
			dependency += ":" + a.Job
		}
		command = append(command, dependency)
	}
	return append(command, own...)
}

// send passes the shards' arrays, and then the merge, to sbatch. It stops at the first that is refused.
// accepted is told of each job as soon as it has a number.
func (s Study) send(shards []int, limit int, sbatch func([]string) (job, error), accepted func(Record)) (Record, error) {
	r := Record{Shards: s.Shards}
	for _, a := range arrays(shards, limit) {
		tasks := outdir.Ranges(a.Tasks)
		var after []Array
		if s.Parallel > 0 {
			tasks += "%" + strconv.Itoa(s.Parallel)
		}
		if s.Parallel > 0 && s.Parallel < len(shards) {
			// Slurm bounds each array by itself, so they take turns.
			after = r.Arrays[max(0, len(r.Arrays)-1):]
		}
		script := filepath.Join(Folder(s.Out), shardName)
		j, err := sbatch(s.sbatch(r.Cluster, after, "--array="+tasks, s.output("%A_%a"), script, strconv.Itoa(a.Offset)))
		if err != nil {
			return r, err
		}
		a.Job = j.id
		r.Arrays, r.Cluster = append(r.Arrays, a), cmp.Or(r.Cluster, j.cluster)
		accepted(r)
	}
	// The merge also follows arrays that failed, so that it names them rather than wait for ever.
	j, err := sbatch(s.sbatch(r.Cluster, r.Arrays, s.output("%j"), filepath.Join(Folder(s.Out), mergeName)))
	if err != nil {
		return r, err
	}
	r.Merge, r.Cluster = j.id, cmp.Or(r.Cluster, j.cluster)
	accepted(r)
	return r, nil
}

// Describe writes what Submit would do, and changes nothing.
func (s Study) Describe(ctx context.Context, w io.Writer, shards []int) error {
	limit, err := arrayLimit(ctx, s.clusters())
	if err != nil {
		return err
	}
	var text strings.Builder
	jobs := 0
	show := func(command []string) (job, error) {
		jobs++
		fmt.Fprintln(&text, Quote(command...))
		return job{id: "ARRAY_JOB_" + strconv.Itoa(jobs)}, nil
	}
	if _, err := s.send(shards, limit, show, func(Record) {}); err != nil {
		return err
	}
	fmt.Fprintf(&text, "\n# ==> %s <==\n%s\n# ==> %s <==\n%s", shardName, s.shardScript(), mergeName, s.mergeScript())
	_, err = io.WriteString(w, text.String())
	return err
}

// A QueuedError says that jobs of an earlier submission have not ended.
type QueuedError struct{ out, clusters string }

func (e QueuedError) Error() string {
	return fmt.Sprintf("%s still has jobs in the queue. Follow them with: %s\nor cancel them with: %s",
		e.out, Quote("pricelab", "status", e.out), Quote(on(e.clusters, "scancel", "--name="+jobName(e.out))...))
}

// checkIdle looks for the folder's jobs where the last were sent, and where the next would go.
func (s Study) checkIdle(ctx context.Context, here string) error {
	last, err := ReadRecord(s.Out)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("%w. Remove it, once no job of this folder is queued on any cluster", err)
	}
	next := s.clusters()
	places := []string{next}
	if err == nil && last.place(here) != next {
		places = append(places, last.place(here))
	}
	for _, clusters := range places {
		queue, err := readQueue(ctx, s.Out, clusters)
		switch {
		case err != nil && clusters != next:
			return fmt.Errorf("the last jobs of %s went to the cluster %s, whose queue cannot be read: %w\n"+
				"Submit from there, or remove %s if they have ended",
				s.Out, cmp.Or(clusters, here, "of this machine"), err, recordPath(s.Out))
		case err != nil:
			return err
		case len(queue) > 0:
			return QueuedError{s.Out, clusters}
		}
	}
	return nil
}

// Submit queues the given shards, and the merge. files are first saved in the study's Folder.
func (s Study) Submit(ctx context.Context, shards []int, files map[string][]byte) (Record, error) {
	limit, err := arrayLimit(ctx, s.clusters())
	if err != nil {
		return Record{}, err
	}
	if _, err := exec.LookPath("sbatch"); err != nil {
		return Record{}, errors.New("this machine has no sbatch: " +
			"submit from a login node of the cluster, or see the scripts with --dry-run")
	}
	lock, ctx, err := store.Acquire(ctx, Folder(s.Out))
	if err != nil {
		return Record{}, err
	}
	defer lock.Release()
	here := localCluster(ctx)
	if err := s.checkIdle(ctx, here); err != nil {
		return Record{}, err
	}
	if err := s.writeFiles(files); err != nil {
		return Record{}, err
	}
	var saveErr error
	r, err := s.send(shards, limit, func(command []string) (job, error) { return submit(ctx, command) }, func(r Record) {
		// At once, since the record is all that tells a later submission which cluster to ask.
		r.From = here
		saveErr = r.save(s.Out)
	})
	if err != nil && len(r.Arrays) > 0 {
		err = fmt.Errorf("%w\nThe arrays that were accepted will run. "+
			"When they have ended, submit again for the rest", err)
	}
	return r, errors.Join(err, saveErr)
}

func (s Study) writeFiles(files map[string][]byte) error {
	folder := Folder(s.Out)
	// Slurm fails a job, silently, if the folder for its log is missing.
	err := errors.Join(os.MkdirAll(filepath.Join(folder, "logs"), 0o777),
		atomicfile.WriteBytes(filepath.Join(folder, shardName), []byte(s.shardScript())),
		atomicfile.WriteBytes(filepath.Join(folder, mergeName), []byte(s.mergeScript())))
	for name, data := range files {
		err = errors.Join(err, atomicfile.WriteBytes(filepath.Join(folder, name), data))
	}
	return err
}

// A job is what sbatch says of one that it has accepted. It names the cluster only if asked to choose one.
type job struct{ id, cluster string }

var parsable = regexp.MustCompile(`(?m)^(\d+)(?:;(\S*))?[ \r]*$`)

func submit(ctx context.Context, command []string) (job, error) {
	out, err := call(ctx, command...)
	if err != nil {
		return job{}, err
	}
	m := parsable.FindStringSubmatch(out)
	if m == nil {
		return job{}, fmt.Errorf("sbatch gave no job number, but %q", out)
	}
	return job{id: m[1], cluster: m[2]}, nil
}
