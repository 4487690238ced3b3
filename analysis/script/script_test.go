package script

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

func TestEachFaultIsThatOfOneFit(t *testing.T) {
	inEachLanguage(t, func(t *testing.T, l testLanguage) {
		t.Setenv("TMPDIR", t.TempDir())
		model := l.simulator(t)
		e := newEstimator(t, model, l.program("estimator"))
		for _, c := range []struct {
			how     string
			status  results.Status
			message string
		}{
			{"error", results.Failed, `^estimator\.(R:5: |py:16: ValueError: )no luck$`},
			{"deep", results.Failed, `^estimator\.(R:5: .*singular|py:18: IndexError)`},
			{"exit", results.Panicked, `exit status 3: last words$`},
			{"kill", results.Panicked, `signal: killed$`},
			{"hang", results.TimedOut, `limit of 1s for one fit`},
			{"noise", results.OK, ``},
			{"nothing", results.Failed, `estimate returned is (NULL|a NoneType)`},
			{"fitted model", results.Failed, `estimate returned is (of class lm|a Random)`},
			{"no estimate", results.Failed, `malformed: it needs the columns parameter and estimate, and has parameter, value`},
			{"twice", results.Failed, `malformed: each row needs a parameter of its own`},
			{"words", results.Failed, `malformed: estimate is "one" in row 1`},
			{"flag", results.NotConverged, ``},
			{"missing", results.NotFinite, ``},
			{"t", results.OK, ``},
			{"look", results.OK, ``},
		} {
			var opt sim.ReplayOptions
			if c.how == "hang" {
				opt.FitTimeout = time.Second
			}
			r := fitOnce(t, model, e, map[string]string{"how": c.how}, opt)
			if r.Status != c.status || !regexp.MustCompile(c.message).MatchString(r.Message) {
				t.Errorf("%s: %s, %q", c.how, r.Status, r.Message)
				continue
			}
			switch mu := r.Estimates[0]; {
			case c.how == "noise" && (mu.Value != 1 || !slices.Equal(r.Warnings, []string{"careful"})),
				c.how == "t" && (math.Abs(mu.Upper-(1+2*2.776445)) > 1e-5 || len(r.Warnings) > 0),
				c.how == "look" && mu.Value != 5:
				t.Errorf("%s: %+v, %q", c.how, mu, r.Warnings)
			}
		}
		model.Close()
		e.Close()
		if left, _ := os.ReadDir(os.TempDir()); len(left) > 0 {
			t.Errorf("%s was left behind", left[0].Name())
		}
	})
}

func TestWorkersAndHistoryChangeNoNumber(t *testing.T) {
	inEachLanguage(t, func(t *testing.T, l testLanguage) {
		rows := func(workers int) []string {
			model := l.simulator(t)
			run, err := sim.Run(t.Context(), sim.Experiment{
				Model: model, Estimators: []sim.Estimator{newEstimator(t, model, l.program("estimator"))},
				Reps: 12, Set: map[string]string{"how": "random"}, Bootstrap: sim.Bootstrap{Resamples: 3},
			}, sim.RunOptions{Out: t.TempDir(), Workers: workers})
			var rows []string
			if err == nil {
				err = run.Rows(t.Context(), func(r results.Row) error {
					rows = append(rows, fmt.Sprint(r.Status, r.Message, r.Truth, r.Estimate, r.SE))
					return nil
				})
			}
			if err != nil || run.Manifest.Fits.Failed > 0 {
				t.Fatal(err, rows)
			}
			return rows
		}
		one, two := rows(1), rows(2)
		if !slices.Equal(one, two) || len(slices.Compact(slices.Sorted(slices.Values(one)))) != 12 {
			t.Errorf("one worker gives\n%q\nand two give\n%q", one, two)
		}
	})
}

func TestASimulatorsFaultsAndTables(t *testing.T) {
	inEachLanguage(t, func(t *testing.T, l testLanguage) {
		model := l.simulator(t)
		draw := func(mode string, limit time.Duration) (d sim.Drawn) {
			e := sim.Experiment{Model: model, Reps: 1, Set: map[string]string{"mode": mode, "list": "1+2"}}
			if err := sim.Samples(t.Context(), e, sim.SampleOptions{Timeout: limit}, func(drawn sim.Drawn) error {
				d = drawn
				return nil
			}); err != nil {
				t.Fatal(err)
			}
			return d
		}
		for mode, want := range map[string]string{"no truth": "simulate must return", "ragged": "x has 2 values"} {
			if err := draw(mode, 0).Err; err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("%s: %v", mode, err)
			}
		}
		if err := draw("hang", 50*time.Millisecond).Err; err == nil || !strings.Contains(err.Error(), "limit") {
			t.Error(err)
		}
		d := draw("plain", 0)
		if d.Err != nil || d.Sample.Truth["sum"] != 3 {
			t.Fatal(d)
		}
		seen, all := export(d.Sample, false), export(d.Sample, true)
		want := []any{math.Pi, 1, true, "é \"a\",\n", "z"}
		if !slices.Equal(seen[0].Rows[0][:5], want) || seen[0].Rows[2][0] != nil || len(seen) != 2 || seen[1].Name != "side" {
			t.Errorf("%v", seen)
		}
		if slices.Contains(seen[0].Columns, "secret") || !slices.Contains(all[0].Columns, "secret") {
			t.Errorf("%v and with latent columns %v", seen[0].Columns, all[0].Columns)
		}
		// The first cluster has two rows, and its copies are two clusters.
		again := d.Sample.Data.(sim.Clustered).Resample([]int{0, 2, 0}).(*dataset).frames[0]
		if got := fmt.Sprint(again.texts("id"), again.texts("whole")); got != "[1 1 2 3 3] [1  4 1 ]" {
			t.Error(got)
		}
	})
}

func TestAScriptThatCannotLoadIsRefusedWithItsLine(t *testing.T) {
	inEachLanguage(t, func(t *testing.T, l testLanguage) {
		for text, want := range map[string]string{
			"\ufeffx = 1\r\ny = (1 + ]\r\n": "mine" + l.extension + ":2:",
			"x = 1\n\ny = absent(2)\n":      "mine" + l.extension + ":3: ",
			"estimator = 1\n":               "must define the function estimate(data, known)",
		} {
			p := l.program("mine")
			p.Text = []byte(text)
			err := newEstimator(t, l.simulator(t), p).Check(t.Context())
			if !errors.Is(err, sim.ErrInvalid) || !strings.Contains(err.Error(), want) {
				t.Errorf("%q: %v", text, err)
			}
		}
	})
}

// fixed is a model whose every sample is one small table.
type fixed struct{ *Simulator }

func (fixed) Start(ctx context.Context) (context.Context, func(), error) { return ctx, func() {}, nil }

func (fixed) PrepareStoppable(sim.Params) (sim.StoppableSimulator, error) {
	data := &dataset{frames: []frame{{"data", []column{integerColumn("x", 4)}}, {"side", []column{integerColumn("y", 6)}}}}
	return func(context.Context, int, *rand.Rand) (sim.Sample, error) { return sim.Sample{Data: data}, nil }, nil
}

func TestCommands(t *testing.T) {
	_, err := os.Stat("/bin/sh")
	need(t, err == nil, "sh")
	model := fixed{testLanguage{extension: ".R"}.simulator(t)}
	for _, c := range []struct {
		code    string
		status  results.Status
		message string
	}{
		{`echo noise; printf '\357\273\277parameter, estimate,se\r\na,.5,.\r\nmean,-.25,1\r\n' > "$2"`, results.OK, ""},
		{`echo "cannot read $1" >&2; exit 7`, results.Failed, "sh ended with exit status 7: cannot read data.csv"},
		{`cat "$1" "$3" "$4"; echo "$5"`, results.Failed,
			"sh wrote no {out}: x,source | 4,simulated | y,source | 6,simulated | list,how | 2.5,look | $HOME; {other}"},
		{`kill -SEGV $$`, results.Panicked, "sh ended with signal: segmentation fault"},
		{`printf 'parameter,estimate\na,1,2\n' > "$2"`, results.Failed, "the answer of mine is malformed: record on line 2"},
		{`printf 'parameter,estimate,status\na,1,fine\n' > "$2"`, results.Failed,
			`the answer of mine is malformed: for a, unknown status`},
		{`: > "$2"`, results.Failed, "the answer of mine is malformed: it needs the columns"},
		{`sleep 1000`, results.TimedOut, "stopped at the limit"},
	} {
		words := []string{"sh", "-c", c.code, "sh", "{data}", "{out}", "{side}", "{known}", "$HOME; {other}"}
		var opt sim.ReplayOptions
		if c.status == results.TimedOut {
			opt.FitTimeout = 50 * time.Millisecond
		}
		r := fitOnce(t, model, newEstimator(t, model.Simulator, Program{Command: words}), nil, opt)
		if r.Status != c.status || !strings.HasPrefix(r.Message, c.message) {
			t.Errorf("%s: %s, %q", c.code, r.Status, r.Message)
		}
		mean, _ := r.Find("mean")
		if c.status == results.OK && (len(r.Estimates) != 2 || mean.Value != -0.25 || mean.SE != 1) {
			t.Errorf("%+v", r.Estimates)
		}
	}
}

func TestTheSourceHashesWhatACommandNames(t *testing.T) {
	dir := t.TempDir()
	for _, name := range []string{"fit.do", "helper.do", "unused.do"} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte("abc"), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	p := Program{Command: []string{"stata", "do", "./fit.do", "{data}"}, Files: []string{"helper.do"}, Folder: dir}
	source, err := p.load()
	const abc = "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad"
	if err != nil || len(source.Files) != 2 || source.Files["fit.do"] != abc || source.Files["helper.do"] != abc {
		t.Error(source, err)
	}
}

func FuzzDecode(f *testing.F) {
	f.Add(encode(nil, []frame{{answerFrame, []column{
		textColumn("parameter", "a", "b"),
		{name: "estimate", kind: realKind, reals: []float64{1, 2}},
		integerColumn("df", 3),
	}}}))
	f.Fuzz(func(t *testing.T, message []byte) {
		frames, err := decode(message)
		if err != nil {
			return
		}
		for _, f := range frames {
			var fit sim.Fit
			if readAnswer(f, &fit) == nil && len(fit.Estimates) == 0 {
				t.Error("an answer without estimates was accepted")
			}
		}
	})
}
