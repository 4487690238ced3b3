//go:build unix

package slurm

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func write(t *testing.T, path, text string) {
	t.Helper()
	if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o777), os.WriteFile(path, []byte(text), 0o777)); err != nil {
		t.Fatal(err)
	}
}

// fakeSlurm leaves only stand-ins on PATH. They run the given shell code, and
// the function returns their calls so far. scripts/test-slurm.sh tests the real thing.
func fakeSlurm(t *testing.T, code map[string]string) (calls func() []string) {
	t.Helper()
	dir := t.TempDir()
	log := filepath.Join(dir, "calls")
	for _, name := range []string{"sbatch", "squeue", "scontrol"} {
		write(t, filepath.Join(dir, name), fmt.Sprintf("#!/bin/sh\necho %s \"$@\" >>%s\n%s\n", name, Quote(log), code[name]))
	}
	t.Setenv("PATH", dir)
	return func() []string {
		text, _ := os.ReadFile(log)
		return strings.Split(strings.TrimSpace(string(text)), "\n")
	}
}

const numbering = `case "$*" in *merge.sh) echo 99;; *"shard.sh 0") echo 'a site warning'; echo '11;cluster';; *) echo 12;; esac`

func TestQuotedWordsStayText(t *testing.T) {
	word := rapid.StringOf(rapid.RuneFrom([]rune("a é'\"\\$`(){};&|<>*?~#!=%\n\t-")))
	rapid.Check(t, func(t *rapid.T) {
		words := rapid.SliceOfN(word, 1, 5).Draw(t, "words")
		out, err := exec.Command("/bin/sh", "-c", `printf '%s\0' `+Quote(words...)).Output()
		if err != nil || string(out) != strings.Join(words, "\x00")+"\x00" {
			t.Fatalf("the shell read %q: %v", out, err)
		}
	})
}

func TestArraysKeepToTheClustersLimits(t *testing.T) {
	for config, want := range map[string]int{
		"exit 1":                    1000,
		"echo 'MaxArraySize   = 4'": 3,
		"echo 'MaxArraySize = 100001'; echo 'SchedulerParameters = bf_continue,max_array_tasks=500'": 500,
		"echo 'MaxArraySize = 0'": 0,
	} {
		fakeSlurm(t, map[string]string{"scontrol": config})
		if got, err := arrayLimit(t.Context(), ""); got != want || (err != nil) != (want == 0) {
			t.Errorf("%s: %d, %v", config, got, err)
		}
	}
	rapid.Check(t, func(t *rapid.T) {
		shards := slices.Sorted(slices.Values(rapid.SliceOfDistinct(rapid.IntRange(1, 50), rapid.ID).Draw(t, "shards")))
		limit := rapid.IntRange(1, 20).Draw(t, "limit")
		var got []int
		for _, a := range arrays(shards, limit) {
			for _, task := range a.Tasks {
				if got = append(got, a.Offset+task); task < 1 || task > limit {
					t.Fatalf("task %d", task)
				}
			}
		}
		if !slices.Equal(got, shards) {
			t.Fatalf("got %v", got)
		}
	})
}

func TestSubmitSendsArraysAndThenTheMerge(t *testing.T) {
	calls := fakeSlurm(t, map[string]string{"scontrol": "echo MaxArraySize = 4", "sbatch": numbering})
	s := Study{Program: "/bin/pricelab", Out: filepath.Join(t.TempDir(), "5%j"), Shards: 5, Parallel: 2, Options: []string{"--mem=2G"}}
	if err := s.Describe(t.Context(), new(strings.Builder), []int{1}); err != nil || len(calls()) != 1 {
		t.Fatalf("a dry run called %q: %v", calls(), err)
	}
	if _, err := os.Stat(s.Out); err == nil {
		t.Error("a dry run wrote something")
	}
	if _, err := s.Submit(t.Context(), []int{1, 2, 5}, nil); err != nil {
		t.Fatal(err)
	}
	sent := calls()[4:]
	for i, want := range []string{"--array=1-2%2 ", "--array=2%2 ", "--dependency=afterany:11:12 "} {
		if !strings.Contains(sent[i], want) || !strings.Contains(sent[i], "--mem=2G") || !strings.Contains(sent[i], "/5%%j/slurm/logs/%") {
			t.Errorf("%s lacks %s", sent[i], want)
		}
	}
	if r, err := ReadRecord(s.Out); err != nil || r.Job(2) != "11_2" || r.Job(3) != "" || r.Job(5) != "12_2" || r.Merge != "99" {
		t.Errorf("%+v, %v", r, err)
	}
}

func TestSubmitSaysWhatStoppedIt(t *testing.T) {
	for want, code := range map[string]map[string]string{
		"still has jobs":             {"squeue": "echo 11_2 RUNNING"},
		"invalid partition":          {"sbatch": "echo invalid partition >&2; exit 1"},
		"no job number":              {"sbatch": "echo maybe"},
		"submit again for the rest":  {"sbatch": `case "$*" in *merge.sh) exit 1;; esac; echo 5`},
		"Unable to contact the host": {"squeue": "echo Unable to contact the host >&2; exit 1"},
	} {
		fakeSlurm(t, code)
		_, err := Study{Out: t.TempDir(), Shards: 1}.Submit(t.Context(), []int{1}, nil)
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// runTask runs task 2 of an array with offset 3, with shell code in place of pricelab.
func runTask(t *testing.T, s Study, code string, env ...string) (output string, exit int) {
	t.Helper()
	s.Program = filepath.Join(s.Dir, "price lab")
	write(t, s.Program, "#!/bin/sh\n"+code+"\n")
	cmd := exec.Command("/bin/sh", "-c", s.shardScript(), "script", "3")
	cmd.Env = append(os.Environ(), append(env, "SLURM_JOB_ID=41", "SLURM_ARRAY_JOB_ID=40", "SLURM_ARRAY_TASK_ID=2", "SLURM_CPUS_PER_TASK=6")...)
	out, _ := cmd.CombinedOutput()
	return string(out), cmd.ProcessState.ExitCode()
}

func TestATaskGetsItsShardItsCPUsAndItsWordsUnchanged(t *testing.T) {
	odd := "it's \"$(exit)\" %s\n`x`"
	s := Study{Dir: filepath.Join(t.TempDir(), odd), Out: "/" + odd, Args: []string{"run", odd}, Shards: 8}
	out, exit := runTask(t, s, `printf '%s|' "$PWD" "$@"; exit 2`)
	if want := s.Dir + "|run|" + odd + "|--shard|5/8|--out|/" + odd + "/shards-8/5|--workers|6|"; out != want || exit != 2 {
		t.Errorf("exit %d with\n%s\nwant\n%s", exit, out, want)
	}
}

func TestATaskSavesAndRequeuesAtTheWarning(t *testing.T) {
	const warned = `trap 'echo saved; exit $CODE' TERM; /bin/sleep 0.2; kill -USR1 $PPID; while :; do /bin/sleep 0.05; done`
	for _, c := range []struct {
		env         []string
		says, calls string
		exit        int
	}{
		{[]string{"CODE=130"}, "saved\npricelab: requeued", "scontrol requeue 40_2", 3},
		{[]string{"CODE=130", "SLURM_RESTART_COUNT=2"}, "saved\npricelab: " + outOfTime, "", 3},
		{[]string{"CODE=0"}, "saved\n", "", 0},
	} {
		calls := fakeSlurm(t, nil)
		out, exit := runTask(t, Study{Dir: t.TempDir(), Requeues: 2}, warned, c.env...)
		if !strings.HasPrefix(out, c.says) || exit != c.exit || calls()[0] != c.calls {
			t.Errorf("%v: exit %d, output %q, calls %q", c.env, exit, out, calls())
		}
	}
}

func TestEndingIsTheLastReasonInTheLog(t *testing.T) {
	out := t.TempDir()
	const slurm = "slurmstepd: error: *** JOB 5 ON node CANCELLED AT 2026-01-01T00:00:00 "
	for log, want := range map[string]string{
		slurm + "***":                   "cancelled",
		slurm + "DUE TO TIME LIMIT ***": "timed out",
		slurm + "DUE TO JOB REQUEUE ***\nslurmstepd: error: Detected 1 oom-kill event(s)": "out of memory",
		"pricelab: " + outOfTime: "timed out",
		"pricelab: cannot write": "stopped",
	} {
		write(t, Log(out, "5_1"), log)
		if got := Ending(out, "5_1"); got != want {
			t.Errorf("%s: got %s, want %s", log, got, want)
		}
	}
	if got := Ending(out, "5_2"); got != "never started" {
		t.Error(got)
	}
}
