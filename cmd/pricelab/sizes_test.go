//go:build linux

package main

import (
	"bytes"
	"fmt"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pricelab/pricelab/analysis"
	"github.com/pricelab/pricelab/analysis/catalog"
	"github.com/pricelab/pricelab/cmd/pricelab/internal/cli"
	"github.com/pricelab/pricelab/sim"
)

// These tests find the numbers that a user can type in the help and in the catalog,
// so that a new one is tried without being listed here.

const (
	huge = "2000000000" // under 2^31, so that it is refused as a size and not as a numeral
	// largestN is within the limit of --n, so only the check of memory can refuse it.
	largestN = "1000000000"
	// capped runs pricelab in 3 GB, and kills it after 20 seconds of CPU time.
	capped = `ulimit -v 3000000; ulimit -t 20; GOMAXPROCS=2 exec pricelab "$@"`
	// atOnce is CPU time, which a busy machine does not stretch.
	atOnce = time.Second
)

type outcome struct {
	code    int
	message string
	cpu     time.Duration
}

// runCapped runs a command line in dir, and fails if the program crashes or is killed.
func runCapped(t *testing.T, dir, line string) outcome {
	t.Helper()
	cmd := exec.Command("sh", append([]string{"-c", capped, "sh"}, strings.Fields(line)...)...)
	var stderr strings.Builder
	cmd.Dir, cmd.Stderr = dir, &stderr
	if err := cmd.Run(); cmd.ProcessState == nil {
		t.Fatal(err)
	}
	state := cmd.ProcessState
	o := outcome{code: state.ExitCode(), message: stderr.String(), cpu: state.UserTime() + state.SystemTime()}
	if o.code < 0 || strings.Contains(o.message, "goroutine ") {
		t.Fatalf("pricelab %s crashed, or was killed after %v: %.200s", line, o.cpu, o.message)
	}
	return o
}

// aboutSize tells a refusal of the number from one of the command around it.
var aboutSize = regexp.MustCompile(huge + `|limit|memory|at most`)

func wantRefused(t *testing.T, dir, line string) {
	t.Helper()
	t.Run(line, func(t *testing.T) {
		if o := runCapped(t, dir, line); o.code != 2 || o.cpu > atOnce || !aboutSize.MatchString(o.message) {
			t.Errorf("exit code %d after %v: %.300s", o.code, o.cpu, o.message)
		}
	})
}

// inProcess returns all that a command prints.
func inProcess(line string) string {
	var out bytes.Buffer
	cli.Main(strings.Fields(line), nil, &out, &out)
	return out.String()
}

var (
	commandList  = regexp.MustCompile(`(?s)Available Commands:\n(.*?)\n\n`)
	flagLine     = regexp.MustCompile(`(?m)^ +(?:-\w, )?(--[\w-]+) \S`)
	wantsANumber = regexp.MustCompile(`whole number|I/N with|strconv\.Parse(Int|Uint|Float)`)
)

// numericFlags returns the flags that refuse a word for not being a number, in command and those under it.
func numericFlags(command string) map[string][]string {
	found := map[string][]string{}
	help := inProcess(command + " --help")
	for _, m := range flagLine.FindAllStringSubmatch(help, -1) {
		// --help keeps the command from running, if it takes the word.
		if wantsANumber.MatchString(inProcess(command + " " + m[1] + "=word --help")) {
			found[command] = append(found[command], m[1])
		}
	}
	if m := commandList.FindStringSubmatch(help); m != nil {
		for line := range strings.Lines(m[1]) {
			for sub, flags := range numericFlags(strings.TrimSpace(command + " " + strings.Fields(line)[0])) {
				found[sub] = flags
			}
		}
	}
	return found
}

func TestEveryNumericFlagHasALimit(t *testing.T) {
	// What each command needs besides. A later flag replaces an earlier one.
	rest := map[string]string{
		"estimate":         "chain-game data.csv",
		"merge":            "stored --out merged",
		"replay":           "stored --replication 1",
		"replicate":        "sweep --n 50 --reps 2",
		"run":              "chain-game --reps 2",
		"simulate":         "chain-game --out other.csv",
		"solve":            "chain-game",
		"submit":           "chain-game --shards 2 --out sent --dry-run",
		"submit replicate": "sweep --shards 2 --out sent --dry-run",
		"summarize":        "data.csv",
	}
	dir := t.TempDir()
	for _, line := range []string{"simulate chain-game --out data.csv", "run chain-game --reps 2 --out stored"} {
		if o := runCapped(t, dir, line); o.code != 0 {
			t.Fatalf("pricelab %s: %s", line, o.message)
		}
	}
	wantRefused(t, dir, "replicate sweep --reps 2 --n "+largestN)
	wantRefused(t, dir, "replicate --n "+largestN)
	found := numericFlags("")
	if !slices.Contains(found["run"], "--bootstrap") || !slices.Contains(found["submit replicate"], "--shards") {
		t.Fatalf("the help gave only %v", found)
	}
	for command, flags := range found {
		for _, flag := range flags {
			value := huge
			switch flag {
			case "--seed": // any will do
				continue
			case "--shard":
				value = "1/" + huge
			case "--resample-size":
				value += " --bootstrap 9 --scheme m-out-of-n"
			}
			wantRefused(t, dir, fmt.Sprint(command, " ", rest[command], " ", flag, " ", value))
		}
	}
}

// A setting is a parameter or an option, with a small command that uses it.
type setting struct {
	sim.Param
	command string
}

func settingsOf(m analysis.Model) []setting {
	var all []setting
	add := func(command string, params []sim.Param) {
		for _, p := range params {
			if !slices.ContainsFunc(all, func(s setting) bool { return s.Name == p.Name && s.Max == p.Max }) {
				all = append(all, setting{p, command})
			}
		}
	}
	info := m.Model.Describe()
	small := fmt.Sprintf("%s --n %d", info.Name, max(2, info.N/10))
	if m.Export != nil {
		add("simulate "+small+" --out other.csv", info.Params)
	}
	for _, e := range m.Estimators {
		add("run "+small+" --reps 1 --estimators "+e.Describe().Name, e.Describe().Options)
	}
	if m.Read != nil {
		add(fmt.Sprintf("estimate %s data.csv --estimators %s", info.Name, plainest(m)), m.ReadOptions)
	}
	add("solve "+small, slices.Concat(info.Params, m.SolveOptions))
	return all
}

// plainest names the first estimator that needs nothing but a user's file.
func plainest(m analysis.Model) string {
	i := slices.IndexFunc(m.Estimators, func(e sim.Estimator) bool { return !e.Describe().Oracle })
	return m.Estimators[i].Describe().Name
}

func TestEveryNumericSettingIsBounded(t *testing.T) {
	for _, m := range catalog.All() {
		info, dir := m.Model.Describe(), t.TempDir()
		if m.Export != nil {
			runCapped(t, dir, fmt.Sprintf("simulate %s --n %d --out data.csv", info.Name, max(2, info.N/10)))
			wantRefused(t, dir, "simulate "+info.Name+" --out other.csv --n "+largestN)
			wantRefused(t, dir, "run "+info.Name+" --n "+largestN)
		}
		if m.Solve != nil {
			wantRefused(t, dir, "solve "+info.Name+" --n "+largestN)
		}
		for _, s := range settingsOf(m) {
			line := s.command + " --set " + s.Name + "=" + huge
			switch {
			case s.Kind == sim.Switch || s.Kind == sim.Text:
			case s.Kind == sim.Integer || s.Max != 0:
				wantRefused(t, dir, line)
			default:
				// A price or a cost may be of any size, so long as time and memory do not grow with it.
				line += strings.Repeat("+"+huge, strings.Count(s.Default, "+"))
				t.Run(line, func(t *testing.T) { runCapped(t, dir, line) })
			}
		}
	}
}
