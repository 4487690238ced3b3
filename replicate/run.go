package replicate

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/pricelab/pricelab/analysis"
	"github.com/pricelab/pricelab/internal/input/tabular"
	"github.com/pricelab/pricelab/internal/run/fault"
	"github.com/pricelab/pricelab/internal/run/outdir"
	"github.com/pricelab/pricelab/replicate/internal/exhibit"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

// A Request says what to replicate. The zero value is every target, at the default sizes.
type Request struct {
	// Targets holds targets' names, the starts of names up to a hyphen, or models.
	Targets []string
	// Full uses the papers' sizes throughout.
	Full bool
	// N and Reps, if set, replace the sample sizes and replications of the Monte Carlo targets.
	N    []int
	Reps int
	Seed uint64
	// Data is a copy of a paper's private data, and DataOptions say how to read it.
	Data        string
	DataOptions DataOptions
	// Quiet logs only the targets that fail, and not each one as it ends.
	Quiet bool
	// Headline, if not nil, is given each headline section of Result.Brief as soon as it
	// is known. Their targets run before all others.
	Headline func(results.Section)
}

// DataOptions settle what a data file leaves ambiguous. The zero value detects everything.
type DataOptions = analysis.FileOptions

// A Result holds the targets that were asked for and finished.
type Result struct {
	// Comparison has a row for each printed cell.
	Comparison results.Table
	// Document has our numbers beside the papers', and ends with the scoreboard.
	Document results.Document
	// Brief has only the headline tables and the scoreboard. If the targets have
	// neither, it is Document.
	Brief results.Document
	// Report is the path of report.html, which covers all that the folder holds.
	Report string
}

// Run computes what the folder opt.Out ("out" if empty) lacks of the request, and
// writes comparison.csv, the tables, the figures and the report there.
//
// If a target fails or the run is stopped, Run returns the finished targets with
// its error, and the same call resumes. A shard gives no Result: see Merge.
func Run(ctx context.Context, r Request, opt sim.RunOptions) (*Result, error) {
	return targetSet(registry).run(ctx, r, opt)
}

// Check returns the error that Run would give before it opens its folder.
func (r Request) Check() error {
	_, _, err := targetSet(registry).resolve(r)
	return err
}

// Finished reports whether the last command in dir was this request, and ran to its
// end. The error says that Run would refuse the folder.
func (r Request) Finished(dir string) (bool, error) {
	chosen, s, err := targetSet(registry).resolve(r)
	if err != nil {
		return false, err
	}
	m, err := readManifest(dir)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return false, nil
	case err != nil:
		return false, err
	case m.Settings.Seed != s.Seed:
		return false, fault.Invalidf("%s holds a replication whose seed is %d, not %d: choose another --out", dir, m.Settings.Seed, s.Seed)
	}
	sameTargets := slices.EqualFunc(m.Chosen, chosen, func(name string, t exhibit.Target) bool { return name == t.Name })
	return m.Complete && sameTargets && m.Settings.String() == s.String(), nil
}

// A targetSet is every target there is, in the papers' order.
type targetSet []exhibit.Target

func (c targetSet) resolve(r Request) ([]exhibit.Target, settings, error) {
	s := settings{Seed: r.Seed, Full: r.Full, N: slices.Compact(slices.Sorted(slices.Values(r.N))), Reps: r.Reps}
	chosen, err := choose(c, r.Targets)
	if err == nil {
		err = r.checkSizes(chosen)
	}
	switch {
	case err != nil:
		return nil, s, fault.Invalid(err)
	case r.Data == "":
		return chosen, s, nil
	case !slices.ContainsFunc(chosen, func(t exhibit.Target) bool { return t.ReadsData }):
		return nil, s, fault.Invalidf("none of these targets reads --data")
	case r.Data == "-":
		return nil, s, fault.Invalidf("--data must be a file, since a resumed run reads it again")
	}
	s.DataOptions = r.DataOptions
	s.DataOptions.Stdin, s.DataOptions.Opened = nil, nil
	if s.DataSHA256, err = fileDigest(r.Data); err == nil {
		s.Data, err = filepath.Abs(r.Data)
	}
	if err != nil {
		return nil, s, fault.Invalidf("--data: %w", err)
	}
	return chosen, s, nil
}

// fileDigest returns the SHA-256 of a data file, or of a folder of Parquet parts.
func fileDigest(path string) (string, error) {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() && !info.IsDir() {
		return "", fmt.Errorf("%s is not a regular file", path)
	}
	content, err := tabular.Content(path)
	return fmt.Sprintf("%x", sha256.Sum256(content)), err
}

func (c targetSet) run(ctx context.Context, r Request, opt sim.RunOptions) (*Result, error) {
	chosen, s, err := c.resolve(r)
	if err != nil {
		return nil, err
	}
	if err := errors.Join(outdir.CheckShard(opt.Shard.Index, opt.Shard.Count), sim.CheckWorkers(opt.Workers)); err != nil {
		return nil, err
	}
	opt.Out = cmp.Or(opt.Out, "out")
	f, ctx, err := openFolder(ctx, opt.Out, s.Seed, opt.Shard)
	if err != nil {
		return nil, err
	}
	defer f.lock.Release()
	j := c.newJob(f, chosen, s, opt)
	j.quiet, j.headline = r.Quiet, r.Headline
	if err := j.begin(); err != nil {
		return nil, err
	}
	return j.finish(ctx)
}
