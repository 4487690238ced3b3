// Package slurm sends a sharded command to Slurm, as job arrays and a dependent merge job.
//
// Options reach sbatch as arguments and never as #SBATCH lines, and every word of a
// script is quoted, so a user's text cannot become code. Nothing needs an accounting
// database or file locks. What is done is read from the shards' folders, never from Slurm.
package slurm

import (
	"fmt"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
)

// A Study is a command to spread over a cluster.
type Study struct {
	// Program and Out are absolute paths that every node can see. Tasks run in Dir.
	Program, Dir, Out string
	// Args are the command's, without --shard, --out and --workers.
	Args   []string
	Shards int
	// Options are passed to sbatch for every job.
	Options []string
	// Parallel, unless zero, bounds the tasks, of all arrays, that run at once.
	Parallel int
	// Requeues is how often a job may put itself back in the queue at its time limit.
	Requeues int
}

// Folder holds the scripts, the logs and the record of a study's jobs.
func Folder(out string) string { return filepath.Join(out, "slurm") }

// ShardsFolder is named after the count, since shards of two counts cannot be merged.
func ShardsFolder(out string, count int) string {
	return filepath.Join(out, "shards-"+strconv.Itoa(count))
}

// ShardFolder is the --out of one shard.
func ShardFolder(out string, index, count int) string {
	return filepath.Join(ShardsFolder(out, count), strconv.Itoa(index))
}

var plainWord = regexp.MustCompile(`^[\w@%+=:,./-]+$`)

// Quote joins words so that a POSIX shell reads each as plain text.
func Quote(words ...string) string {
	quoted := make([]string, len(words))
	for i, word := range words {
		// A command's first word would be an assignment if it had an equals sign.
		if quoted[i] = word; !plainWord.MatchString(word) || i == 0 && strings.Contains(word, "=") {
			quoted[i] = "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
		}
	}
	return strings.Join(quoted, " ")
}

// outOfTime is what a script logs when it may not requeue itself again.
const outOfTime = "stopped at the time limit"

// Slurm does not requeue a job that runs out of time, so the script asks to be warned,
// and does that itself. It does not pass TERM on: Slurm sends that to every process,
// and a second one would end pricelab before it has saved.
const scriptForm = `#!/bin/sh
# Written by pricelab submit.
cd %s || exit 1
workers=${SLURM_CPUS_PER_TASK:-1}
export GOMAXPROCS="$workers"
%s &
pid=$!

# USR1 warns that the time limit is near.
late=
trap 'late=yes woken=yes; kill -TERM "$pid"' USR1
trap 'woken=yes' TERM
woken=yes
while [ -n "$woken" ]; do
	woken=
	wait "$pid"
	code=$?
done
if [ -z "$late" ] || [ "$code" -eq 0 ]; then
	exit "$code"
fi
# The job is on this cluster, whichever were offered to it.
unset SLURM_CLUSTERS
job=$SLURM_JOB_ID
if [ -n "$SLURM_ARRAY_JOB_ID" ]; then
	# The plain ID of an array's last task names the whole array.
	job=${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID
fi
if [ "${SLURM_RESTART_COUNT:-0}" -lt %d ] && scontrol requeue "$job"; then
	echo "pricelab: requeued, to go on with more time" >&2
else
	echo "pricelab: ` + outOfTime + `: submit again to go on" >&2
fi
exit 3
`

func (s Study) script(command string) string {
	return fmt.Sprintf(scriptForm, Quote(s.Dir), command, s.Requeues)
}

// shardScript takes as its argument the offset from a task's index to its shard's.
func (s Study) shardScript() string {
	return s.script(fmt.Sprintf("shard=$((SLURM_ARRAY_TASK_ID + ${1:-0}))\n"+`%s --shard "$shard/%d" --out %s/"$shard" --workers "$workers"`,
		Quote(append([]string{s.Program}, s.Args...)...), s.Shards, Quote(ShardsFolder(s.Out, s.Shards))))
}

// mergeScript joins the shards into Out.
func (s Study) mergeScript() string {
	return s.script(Quote(s.Program, "merge", ShardsFolder(s.Out, s.Shards), "--out", s.Out) + ` --workers "$workers"`)
}
