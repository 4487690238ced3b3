//go:build unix

package slurm

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
)

// twoClusters stands in for a site whose login node belongs to $HERE, and where sbatch, given a
// choice, takes east. A job stays in its cluster's queue, unless a variable filters it out.
func twoClusters(t *testing.T) (calls func() []string) {
	t.Setenv("HERE", "west")
	t.Setenv("QUEUES", t.TempDir())
	const which = `asked=${SLURM_CLUSTERS:-$own}
		for word; do case $word in --clusters=*) asked=${word#*=};; -M*) asked=${word#-M};; esac; done
		cluster=${asked:-$HERE}; case $cluster in *east*) cluster=east;; esac
		`
	return fakeSlurm(t, map[string]string{
		"sbatch": `own=$SBATCH_CLUSTERS; ` + which + `echo "7_1 RUNNING" >>"$QUEUES/$cluster"; echo "7${asked:+;$cluster}"`,
		"squeue": which + `[ -z "$asked" ] || [ -z "$NO_ACCOUNTING" ] || exit 1
			[ -z "$asked" ] || echo "CLUSTER: $cluster"
			[ -n "$SQUEUE_STATES" ] || [ ! -e "$QUEUES/$cluster" ] || /bin/cat "$QUEUES/$cluster"`,
		"scontrol": which + `echo "ClusterName = $cluster"; [ $cluster != east ] || echo MaxArraySize = 3`,
	})
}

func TestNoSecondArrayStartsWhileOneIsQueuedAnywhere(t *testing.T) {
	type way struct {
		options     []string
		name, value string
	}
	ways := []way{
		{name: "HERE", value: "west"},
		{name: "HERE", value: "east"},
		{name: "HERE", value: "west", options: []string{"--clusters=west,east"}},
		{name: "HERE", value: "west", options: []string{"-Meast"}},
		{name: "SBATCH_CLUSTERS", value: "east"},
		{name: "SLURM_CLUSTERS", value: "east"},
		{name: "SQUEUE_STATES", value: "PENDING"},
	}
	for i, first := range ways {
		for _, second := range []way{first, ways[0], ways[(i+1)%len(ways)]} {
			t.Run(fmt.Sprint(first, second), func(t *testing.T) {
				t.Setenv("SLURM_CLUSTERS", "")
				twoClusters(t)
				out := t.TempDir()
				t.Setenv(first.name, first.value)
				if _, err := (Study{Out: out, Shards: 1, Options: first.options}).Submit(t.Context(), []int{1}, nil); err != nil {
					t.Fatal(err)
				}
				t.Setenv(first.name, "")
				t.Setenv("HERE", "west")
				t.Setenv(second.name, second.value)
				_, err := Study{Out: out, Shards: 1, Options: second.options}.Submit(t.Context(), []int{1}, nil)
				if _, queued := errors.AsType[QueuedError](err); !queued {
					t.Errorf("the second submission got %v", err)
				}
				r, _ := ReadRecord(out)
				if queue, err := r.ReadQueue(t.Context(), out); len(queue) != 1 || queue["7_1"] != "running" {
					t.Errorf("the queue is %v, %v", queue, err)
				}
			})
		}
	}
}

func TestAQueueThatCannotBeReadIsNotTakenForEmpty(t *testing.T) {
	twoClusters(t)
	t.Setenv("NO_ACCOUNTING", "yes")
	s := Study{Out: t.TempDir(), Shards: 1}
	if _, err := s.Submit(t.Context(), []int{1}, nil); err != nil {
		t.Fatal(err)
	}
	t.Setenv("HERE", "east")
	if _, err := s.Submit(t.Context(), []int{1}, nil); err == nil || !strings.Contains(err.Error(), "went to the cluster west") {
		t.Errorf("got %v", err)
	}
}

func sbatchCalls(calls []string) []string {
	return slices.DeleteFunc(calls, func(call string) bool { return !strings.HasPrefix(call, "sbatch") })
}

func TestAllJobsGoToTheClusterThatTookTheFirst(t *testing.T) {
	calls := twoClusters(t)
	s := Study{Out: t.TempDir(), Shards: 4, Options: []string{"--clusters=west,east"}}
	r, err := s.Submit(t.Context(), []int{1, 2, 3, 4}, nil)
	if err != nil || r.Cluster != "east" || len(r.Arrays) != 2 { // east has the shorter arrays
		t.Fatalf("%+v, %v", r, err)
	}
	for _, call := range sbatchCalls(calls())[1:] {
		if !strings.Contains(call, " --clusters=east ") {
			t.Errorf("%s may go elsewhere", call)
		}
	}
	if _, err := s.Submit(t.Context(), []int{1}, nil); err == nil || !strings.Contains(err.Error(), "scancel --clusters=") {
		t.Errorf("got %v", err)
	}
}

func TestParallelHoldsAcrossArrays(t *testing.T) {
	for parallel, want := range map[int][]string{0: {"", "", ""}, 2: {"", "ARRAY_JOB_1", "ARRAY_JOB_2"}, 5: {"", "", ""}} {
		fakeSlurm(t, map[string]string{"scontrol": "echo MaxArraySize = 3"})
		var text strings.Builder
		if err := (Study{Shards: 5, Parallel: parallel}).Describe(t.Context(), &text, []int{1, 2, 3, 4, 5}); err != nil {
			t.Fatal(err)
		}
		for i, line := range strings.Split(text.String(), "\n")[:3] {
			_, rest, _ := strings.Cut(line, "--dependency=afterany:")
			if got, _, _ := strings.Cut(rest, " "); got != want[i] {
				t.Errorf("with --parallel %d, array %d waits for %q", parallel, i+1, got)
			}
		}
	}
}

func TestSbatchKeepsOnlyTheHarmlessVariables(t *testing.T) {
	for _, name := range strings.Fields("SBATCH_ARRAY_INX SBATCH_WAIT SBATCH_ERROR SBATCH_MEM_PER_CPU SLURM_ARRAY_JOB_ID SBATCH_QOS") {
		t.Setenv(name, name)
	}
	fakeSlurm(t, map[string]string{
		"sbatch": "echo $SBATCH_ARRAY_INX $SBATCH_WAIT $SBATCH_ERROR $SBATCH_MEM_PER_CPU $SLURM_ARRAY_JOB_ID $SBATCH_QOS",
	})
	for option, want := range map[string]string{"--mem=1G": "SBATCH_QOS\n", "--time=5": "SBATCH_MEM_PER_CPU SBATCH_QOS\n"} {
		if got, err := call(t.Context(), "sbatch", option); got != want {
			t.Errorf("with %s, sbatch saw %q, %v", option, got, err)
		}
	}
}
