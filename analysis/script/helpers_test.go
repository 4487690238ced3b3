package script

import (
	"os"
	"os/exec"
	"runtime"
	"testing"

	"github.com/pricelab/pricelab/sim"
)

// A testLanguage is an interpreter, with the extension of its scripts.
type testLanguage struct {
	extension   string
	interpreter []string
}

// need skips a test that lacks a program, unless CI has said that all are installed.
func need(t *testing.T, found bool, what string) {
	t.Helper()
	if found && runtime.GOOS != "windows" {
		return
	}
	if os.Getenv("PRICELAB_TEST_SCRIPTS") != "" {
		t.Fatalf("%s is not installed", what)
	}
	t.Skipf("%s is not installed", what)
}

// inEachLanguage runs a test in R, in Python without any package, and in Python with pandas.
func inEachLanguage(t *testing.T, test func(*testing.T, testLanguage)) {
	t.Run("R", func(t *testing.T) {
		_, err := exec.LookPath("Rscript")
		need(t, err == nil, "R")
		test(t, testLanguage{".R", []string{"Rscript"}})
	})
	t.Run("Python", func(t *testing.T) {
		_, err := exec.LookPath("python3")
		need(t, err == nil, "Python")
		test(t, testLanguage{".py", []string{"python3", "-S"}})
	})
	t.Run("pandas", func(t *testing.T) {
		if os.Getenv("PRICELAB_TEST_SCRIPTS") == "" {
			t.Skip("pandas is slow to load: .ci/run-scripts runs this")
		}
		python := os.Getenv("PRICELAB_PYTHON")
		need(t, exec.Command(python, "-c", "import pandas").Run() == nil, "pandas, for PRICELAB_PYTHON,")
		test(t, testLanguage{".py", []string{python}})
	})
}

func (l testLanguage) program(name string) Program {
	return Program{Script: name + l.extension, Interpreter: l.interpreter, Folder: "testdata"}
}

var how = sim.Param{Name: "how", Kind: sim.Text, Default: "look"}

func (l testLanguage) simulator(t *testing.T) *Simulator {
	t.Helper()
	s, err := NewSimulator(SimulatorSpec{Name: "toy", Program: l.program("model"), Cluster: "id", Params: []sim.Param{
		{Name: "mode", Kind: sim.Text, Default: "plain"},
		{Name: "list", Kind: sim.Reals, Default: "2.5", Known: true},
	}})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(s.Close)
	return s
}

func newEstimator(t *testing.T, s *Simulator, p Program) *Estimator {
	t.Helper()
	e, err := NewEstimator(s.Model(), EstimatorSpec{Name: "mine", Program: p, Options: []sim.Param{how}, Simulated: true})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(e.Close)
	return e
}

// fitOnce fits the first replication of a sample of 5.
func fitOnce(t *testing.T, model sim.Model, e sim.Estimator, set map[string]string, opt sim.ReplayOptions) sim.Result {
	t.Helper()
	opt.Replication = max(opt.Replication, 1)
	experiment := sim.Experiment{Model: model, Estimators: []sim.Estimator{e}, N: []int{5}, Reps: 1, Set: set}
	fits, err := sim.Replay(t.Context(), experiment, opt)
	if err != nil {
		t.Fatal(err)
	}
	return fits[0]
}
