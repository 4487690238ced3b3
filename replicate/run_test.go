package replicate

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/pricelab/pricelab/replicate/internal/exhibit"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

// A toyStudy has a target of each kind, and counts the work that they do.
type toyStudy struct {
	fits, pieces, tables atomic.Int64
	beforePiece          func(i int)
	revision             int
}

type toyModel struct{}

func (toyModel) Describe() sim.ModelInfo { return sim.ModelInfo{Name: "toy", N: 1} }

func (toyModel) Prepare(sim.Params) (sim.Simulator, error) {
	return func(_ int, rng *rand.Rand) (sim.Sample, error) {
		return sim.Sample{Data: rng.NormFloat64(), Truth: map[string]float64{"mean": 0}}, nil
	}, nil
}

func (s *toyStudy) Describe() sim.EstimatorInfo {
	return sim.EstimatorInfo{Name: "draw", Revision: s.revision}
}

func (s *toyStudy) Estimate(_ context.Context, data sim.Data, _ sim.Inputs) (sim.Fit, error) {
	s.fits.Add(1)
	return sim.Fit{Estimates: []sim.Estimate{{Name: "mean", Value: data.(float64)}}}, nil
}

func (s *toyStudy) targets() targetSet {
	printed := func(context.Context, *exhibit.Env) (exhibit.Outcome, error) {
		s.tables.Add(1)
		return exhibit.Outcome{Findings: []string{"A digit slipped."}, Cells: []exhibit.Cell{
			exhibit.At("2", "price", 1.5, 2).Exact(1.501), exhibit.At("3", "price", 2.5, 2).Corrected(1.5, 1.5, 0.01, "A slip."), exhibit.At("2", "profit", 7, 0).Exact(9),
		}}, nil
	}
	pieces := func(ctx context.Context, e *exhibit.Env) (exhibit.Outcome, error) {
		draws, err := exhibit.StoredEach(ctx, e, "draws", 6, func(_ context.Context, i int) (float64, error) {
			if s.pieces.Add(1); s.beforePiece != nil {
				s.beforePiece(i)
			}
			return sim.Stream(e.Seed, fmt.Sprint(i)).Float64(), nil
		})
		if err != nil {
			return exhibit.Outcome{}, err
		}
		extra := results.Table{Name: "extra", Columns: []string{"status"}, Rows: [][]any{{results.OK}}}
		return exhibit.Outcome{Cells: []exhibit.Cell{exhibit.At("last", "draw", 0.5, 3).StandIn(draws[5])}, Tables: []results.Table{extra}}, nil
	}
	monteCarlo := func(name string) func(context.Context, *exhibit.Env) (exhibit.Outcome, error) {
		return func(ctx context.Context, e *exhibit.Env) (exhibit.Outcome, error) {
			bias, err := exhibit.Stored(ctx, e, name, func(ctx context.Context) (results.Value, error) {
				run, err := e.Run(ctx, name, sim.Experiment{Model: toyModel{}, Estimators: []sim.Estimator{s}, Reps: e.Reps(10, 30)})
				if err != nil {
					return results.Value{}, err
				}
				summary, err := run.Summary(ctx)
				if err != nil {
					return results.Value{}, err
				}
				return summary.Groups[0].Measures[results.Bias], nil
			})
			return exhibit.Outcome{Simulated: true, Cells: []exhibit.Cell{exhibit.At("mean", "bias", 0, 2).Sampled(bias.Value, 4*bias.MCSE)}}, err
		}
	}
	return targetSet{
		{Name: "a-table-1", Model: "a", Paper: "A (2010)", Title: "Table 1", Compute: printed},
		{Name: "a-study", Model: "a", Paper: "A (2010)", Title: "Study", MonteCarlo: true, Compute: monteCarlo("study")},
		{Name: "b-table-1", Model: "b", Paper: "B (2011)", Title: "Table 1", Compute: pieces},
		{Name: "b-study", Model: "b", Paper: "B (2011)", Title: "Unmarked study", Compute: monteCarlo("unmarked")},
	}
}

func fileText(t *testing.T, parts ...string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(parts...))
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

// runToy returns comparison.csv.
func runToy(t *testing.T, s *toyStudy, r Request, opt sim.RunOptions) string {
	t.Helper()
	if _, err := s.targets().run(t.Context(), r, opt); err != nil {
		t.Fatal(err)
	}
	return fileText(t, opt.Out, comparisonFile)
}

func freshToy(t *testing.T, r Request) string {
	t.Helper()
	return runToy(t, &toyStudy{}, r, sim.RunOptions{Out: t.TempDir(), Workers: 3})
}

func wantError(t *testing.T, err, kind error, text string) {
	t.Helper()
	if err == nil || kind != nil && !errors.Is(err, kind) || !strings.Contains(err.Error(), text) {
		t.Errorf("got the error %v; want %v with %q", err, kind, text)
	}
}

func TestOursStandBesideThePapers(t *testing.T) {
	dir := t.TempDir()
	result, err := (&toyStudy{}).targets().run(t.Context(), Request{Targets: []string{"a-table-1"}}, sim.RunOptions{Out: dir})
	if err != nil {
		t.Fatal(err)
	}
	want := `target,row,column,published,computed,tolerance,verdict,note,evidence
a-table-1,2,price,1.5,1.501,0.005,match,,test
a-table-1,3,price,2.5,1.5,0.01,erratum,A slip.,test
a-table-1,2,profit,7,9,0.5,differs,Off by 2.,test
`
	if got := fileText(t, dir, comparisonFile); got != want {
		t.Errorf("got\n%s", got)
	}
	var b strings.Builder
	if err := result.Document.Write(&b, results.Text); err != nil {
		t.Fatal(err)
	}
	text := strings.Join(strings.Fields(b.String()), " ")
	for _, want := range []string{"2 1.50 1.50 7 9* 3 2.50 1.50†", "† 3 (price): A slip.", "- A digit slipped.", "A (2010) 1 0 1 1 0 0 0 0 0 3"} {
		if !strings.Contains(text, want) {
			t.Errorf("the text lacks %q:\n%s", want, &b)
		}
	}
	report := fileText(t, result.Report)
	at := 0
	for _, part := range []string{"<h2>Scoreboard", "<h2>Table 1", "<li>A digit slipped", "<h2>For a data editor"} {
		if next := strings.Index(report, part); next <= at {
			t.Errorf("%s is missing from the report, or out of order", part)
		} else {
			at = next
		}
	}
}

func TestAFailedTargetLosesNoOther(t *testing.T) {
	c, dir := (&toyStudy{}).targets(), t.TempDir()
	c[0].Compute = func(context.Context, *exhibit.Env) (exhibit.Outcome, error) { panic("boom") }
	c[2].Compute = func(context.Context, *exhibit.Env) (exhibit.Outcome, error) {
		return exhibit.Outcome{}, errors.New("no root")
	}
	result, err := c.run(t.Context(), Request{}, sim.RunOptions{Out: dir})
	wantError(t, err, nil, "boom")
	wantError(t, err, nil, "b-table-1 failed: no root")
	if len(result.Comparison.Rows) != 2 || !strings.Contains(fileText(t, result.Report), "b-table-1 failed, and is left out") {
		t.Errorf("got %v, or the report hides the failure", result.Comparison.Rows)
	}
	if runToy(t, &toyStudy{}, Request{}, sim.RunOptions{Out: dir}) != freshToy(t, Request{}) {
		t.Error("the second try differs from a fresh run")
	}
}

func TestResumeRedoesOnlyWhatWasLost(t *testing.T) {
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	opt := sim.RunOptions{Out: t.TempDir(), Workers: 1}
	first := &toyStudy{beforePiece: func(i int) {
		if i == 4 {
			interrupt()
		}
	}}
	_, err := first.targets().run(ctx, Request{}, opt)
	wantError(t, err, context.Canceled, "2 of 4 targets")
	if path, err := Report(opt.Out); err != nil || !strings.Contains(fileText(t, path), "partial. Not finished: b-study, b-table-1") {
		t.Errorf("the report is not marked partial: %v", err)
	}
	second := &toyStudy{}
	if runToy(t, second, Request{}, opt) != freshToy(t, Request{}) {
		t.Error("the resumed run differs from a fresh one")
	}
	if second.tables.Load() != 0 || second.pieces.Load() != 2 || second.fits.Load() != 10 {
		t.Errorf("it computed %d tables, %d pieces and %d fits", second.tables.Load(), second.pieces.Load(), second.fits.Load())
	}
}

func TestTimeLimitIsIncomplete(t *testing.T) {
	_, err := (&toyStudy{}).targets().run(t.Context(), Request{}, sim.RunOptions{Out: t.TempDir(), Deadline: time.Unix(1, 0)})
	wantError(t, err, sim.ErrIncomplete, "0 of 4 targets")
}

func TestOtherSizesShareAFolderAndItsFits(t *testing.T) {
	opt, s := sim.RunOptions{Out: t.TempDir()}, &toyStudy{}
	for _, r := range []Request{{}, {Full: true}, {Reps: 5}, {}} {
		if runToy(t, s, r, opt) != freshToy(t, r) {
			t.Errorf("%+v differs from a fresh run", r)
		}
	}
	if got := s.fits.Load(); got != 2*30 {
		t.Errorf("%d fits were computed", got)
	}
}

func TestDamagedWorkIsComputedAgain(t *testing.T) {
	var log []string
	opt := sim.RunOptions{Out: t.TempDir(), Workers: 1, Log: func(line string) { log = append(log, line) }}
	want := runToy(t, &toyStudy{}, Request{}, opt)
	paths, _ := filepath.Glob(filepath.Join(opt.Out, exhibit.WorkFolder, "*", "target.a-table-1.json"))
	if err := os.WriteFile(paths[0], []byte(strings.Replace(fileText(t, paths[0]), "1.501", "1.502", 1)), 0o600); err != nil {
		t.Fatal(err)
	}
	if runToy(t, &toyStudy{}, Request{}, opt) != want || !strings.Contains(strings.Join(log, "\n"), "is damaged") {
		t.Errorf("the damage went unseen: %q", log)
	}
}

func TestAFolderThatIsNotOursIsLeftAlone(t *testing.T) {
	c, opt := (&toyStudy{}).targets(), sim.RunOptions{Out: t.TempDir()}
	var second error
	runToy(t, &toyStudy{beforePiece: func(i int) {
		if i == 0 {
			_, second = c.run(t.Context(), Request{}, opt)
		}
	}}, Request{}, opt)
	wantError(t, second, sim.ErrInvalid, opt.Out)

	own := fileText(t, opt.Out, "manifest.json")
	for want, text := range map[string]string{
		"seed is 7, not 0": strings.Replace(own, `"seed": 0`, `"seed": 7`, 1),
		"use a newer one":  strings.Replace(own, `"format": 1`, `"format": 99`, 1),
		"not of replicate": `{"kind": "run"}`,
		"is damaged":       own[:len(own)/2],
	} {
		if err := os.WriteFile(filepath.Join(opt.Out, "manifest.json"), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		_, err := c.run(t.Context(), Request{}, opt)
		if wantError(t, err, sim.ErrInvalid, want); fileText(t, opt.Out, "manifest.json") != text {
			t.Errorf("%s: the manifest was changed", want)
		}
	}
}

func TestMergedShardsEqualOneRun(t *testing.T) {
	s, root := &toyStudy{}, t.TempDir()
	shard := func(name string, i int, r Request) string {
		dir := filepath.Join(root, name)
		if _, err := s.targets().run(t.Context(), r, sim.RunOptions{Out: dir, Shard: results.Shard{Index: i, Count: 3}}); err != nil {
			t.Fatal(err)
		}
		return dir
	}
	one, two, three := shard("1", 1, Request{}), shard("2", 2, Request{}), shard("3", 3, Request{})
	out := sim.RunOptions{Out: filepath.Join(root, "all")}
	merge := func(dirs ...string) error {
		_, err := s.targets().merge(t.Context(), dirs, out)
		return err
	}
	wantError(t, merge(one, three, filepath.Join(root, "absent")), sim.ErrIncomplete, "shard 2/3 is missing")
	if err := merge(three, two, one); err != nil {
		t.Fatal(err)
	}
	if fileText(t, out.Out, comparisonFile) != freshToy(t, Request{}) {
		t.Error("the merged run differs from a whole one")
	}
	if s.tables.Load() != 1 || s.pieces.Load() != 6 || s.fits.Load() != 20 {
		t.Errorf("work was repeated: %d tables, %d pieces and %d fits", s.tables.Load(), s.pieces.Load(), s.fits.Load())
	}
	wantError(t, merge(one, two, two), sim.ErrInvalid, "duplicate")
	wantError(t, merge(one, two, shard("other", 3, Request{Seed: 2})), sim.ErrInvalid, "foreign")
}

func TestChangedDataIsReadAgain(t *testing.T) {
	path, opt := filepath.Join(t.TempDir(), "prices.csv"), sim.RunOptions{Out: t.TempDir()}
	c := targetSet{{Name: "size", ReadsData: true, Compute: func(_ context.Context, e *exhibit.Env) (exhibit.Outcome, error) {
		data, err := os.ReadFile(e.Data)
		return exhibit.Outcome{Cells: []exhibit.Cell{exhibit.At("", "", 1, 0).Exact(float64(len(data)))}}, err
	}}}
	_, err := c.run(t.Context(), Request{Data: path}, opt)
	wantError(t, err, sim.ErrInvalid, path)
	for _, text := range []string{"a", "ab"} {
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		if result, err := c.run(t.Context(), Request{Data: path}, opt); err != nil || result.Comparison.Rows[0][4] != float64(len(text)) {
			t.Errorf("got %v, %v", result, err)
		}
	}
}

func TestAChangedMethodIsComputedBesideTheOldFits(t *testing.T) {
	dir := t.TempDir()
	request := Request{Targets: []string{"a-study"}}
	runToy(t, &toyStudy{}, request, sim.RunOptions{Out: dir})
	old := fileText(t, dir, "runs", "study", "manifest.json")
	// Another build finds none of this one's finished targets.
	if err := os.RemoveAll(filepath.Join(dir, "work")); err != nil {
		t.Fatal(err)
	}
	later := &toyStudy{revision: 1}
	var log strings.Builder
	runToy(t, later, request, sim.RunOptions{Out: dir, Log: func(line string) { log.WriteString(line) }})
	if later.fits.Load() != 10 || !strings.Contains(log.String(), "The method of draw has changed") {
		t.Errorf("%d fits were computed, with the log %q", later.fits.Load(), &log)
	}
	if fileText(t, dir, "runs", "study", "manifest.json") != old {
		t.Error("the old run was changed")
	}
}
