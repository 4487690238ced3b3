package compat

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/pricelab/pricelab/internal/input/tabular"
)

const surfaceFile = "testdata/surface.txt"

// A surface is a line for each thing that a user's script may rely on.
type surface struct {
	workplace
	lines []string
}

func (s *surface) add(words ...string) { s.lines = append(s.lines, strings.Join(words, " ")) }

// addColumns numbers the columns, since a script may read them by position.
func (s *surface) addColumns(of string, columns []string) {
	for j, name := range columns {
		s.add("column", strconv.Itoa(j+1), "of", of+":", name)
	}
}

var (
	commandLine = regexp.MustCompile(`(?m)^  ([a-z]+) +[A-Z]`)
	flagLine    = regexp.MustCompile(`(?m)^ +(?:-\w, )?(--[a-z-]+)`)
)

// addCommand adds a command's flags, and then the commands under it.
func (s *surface) addCommand(command string) {
	help, _ := s.run("%s --help", command)
	for _, found := range flagLine.FindAllStringSubmatch(help, -1) {
		s.add("flag", strings.TrimSpace("pricelab "+command), found[1])
	}
	_, commands, _ := strings.Cut(help, "Available Commands:\n")
	commands, _, _ = strings.Cut(commands, "\n\n")
	for _, found := range commandLine.FindAllStringSubmatch(commands, -1) {
		s.addCommand(strings.TrimSpace(command + " " + found[1]))
	}
}

func (s *surface) addList(model string) {
	rows := s.table("list %s", model)
	s.addColumns("list", rows[0])
	for _, row := range rows[1:] {
		kind, name, value := row[0], row[1], row[3]
		s.add(model, kind, name)
		// A stored run is known by the parameters that differ from their defaults.
		if kind == "parameter" && value != "" {
			s.add(model, "default", name+"="+value)
		}
	}
}

func (s *surface) addFile(of string, parts ...string) {
	f, err := tabular.Read(s.path(parts...), tabular.Options{})
	if err != nil {
		s.Fatal(err)
	}
	s.addColumns(of, f.Headers())
}

func (s *surface) addOutputs(model, design, estimators string) {
	data := "new-" + model + ".csv"
	s.addColumns("simulate", s.table("simulate %s %s --latent --out %s", model, design, data)[0])
	files, _ := filepath.Glob(s.path("new-" + model + ".*csv"))
	for _, path := range files {
		for _, name := range s.parse(s.read(path))[0] {
			s.add("column of", strings.TrimPrefix(filepath.Base(path), "new-")+":", name)
		}
	}
	estimates := s.table("estimate %s %s.csv --estimators %s", model, model, estimators)
	s.addColumns("estimate", estimates[0])
	for _, row := range estimates[1:] {
		s.add(model, "estimate", row[0], row[1])
	}
	solution := s.table("solve %s --from %[1]s", model)
	for _, name := range solution[0] {
		s.add("column of solve", model+":", name)
	}
	for _, row := range solution[1:] {
		s.add(model, "quantity", row[slices.Index(solution[0], "quantity")])
	}
}

func (s *surface) addHarnessOutputs() {
	summary := s.table("run chain-game --n 20 --set noise=0.1,0.2 --reps 2 --out new-run")
	s.addColumns("run", summary[0])
	for _, row := range summary[1:] {
		s.add("measure", row[slices.Index(summary[0], "measure")])
	}
	s.addFile("replications.parquet", "new-run", "replications.parquet")
	s.addFile("summary.parquet", "new-run", "summary.parquet")
	s.addColumns("summarize", s.table("summarize run")[0])
	s.addColumns("status", s.table("status run")[0])
	s.addColumns("replay", s.table("replay run --replication 1 --estimators naive")[0])
	s.addColumns("replicate", s.table("replicate an2010-table-3 --out new-replication")[0])
	s.addFile("comparison.csv", "new-replication", "comparison.csv")
	s.run("estimate chain-game chain-game.csv --bootstrap 10 --out new-estimates")
	s.addFile("estimates.parquet", "new-estimates", "estimates.parquet")
	s.addFile("draws.parquet", "new-estimates", "draws.parquet")
}

func TestNothingReleasedIsGone(t *testing.T) {
	s := &surface{workplace: newWorkplace(t)}
	s.addCommand("")
	for _, m := range models {
		s.addList(m.name)
		s.addOutputs(m.name, m.design, m.estimators)
	}
	s.addHarnessOutputs()

	released := strings.FieldsFunc(s.read(surfaceFile), func(r rune) bool { return r == '\n' || r == '\r' })
	if *release != "" {
		released = slices.Compact(slices.Sorted(slices.Values(append(released, s.lines...))))
		if err := os.WriteFile(surfaceFile, []byte(strings.Join(released, "\n")+"\n"), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	if len(released) == 0 {
		t.Fatal(surfaceFile, "is empty")
	}
	for _, line := range released {
		if !slices.Contains(s.lines, line) {
			t.Errorf("released, and now gone: %s", line)
		}
	}
}

func TestReleasedExperimentFilesStillRun(t *testing.T) {
	w := newWorkplace(t)
	if err := os.CopyFS(w.path("files"), os.DirFS("testdata/experiments")); err != nil {
		t.Fatal(err)
	}
	w.run("run files/every-key.toml")
	for _, m := range models {
		// A dry run checks the whole design, and fits nothing.
		w.run("submit files/%s.toml --shards 2 --out %[1]s-study --dry-run", m.name)
	}
}
