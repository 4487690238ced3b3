package sim

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/pricelab/pricelab/internal/run/fault"
	"github.com/pricelab/pricelab/internal/run/outdir"
	"github.com/pricelab/pricelab/internal/run/store"
	"github.com/pricelab/pricelab/internal/run/warp"
	"github.com/pricelab/pricelab/results"
)

// A folder is a run folder that this process has locked.
type folder struct {
	dir      string
	lock     *store.Lock
	manifest results.Manifest
	layout   *store.Layout
	files    []store.File
	damaged  []store.Damage
	log      func(format string, args ...any)
}

// openFolder locks dir, and checks that design is what it holds, or that and more.
// It changes nothing: begin does. The context ends if the lock is lost.
func openFolder(ctx context.Context, dir string, design results.Design, shard results.Shard, log func(string)) (*folder, context.Context, error) {
	f := &folder{dir: filepath.Clean(dir), log: func(format string, args ...any) {
		if log != nil {
			log(fmt.Sprintf(format, args...))
		}
	}}
	var err error
	if f.layout, err = store.NewLayout(design); err != nil {
		return nil, nil, err
	}
	if f.lock, ctx, err = outdir.Lock(ctx, f.dir); err != nil {
		return nil, nil, err
	}
	if err = f.adopt(design, shard); err == nil {
		f.files, f.damaged, err = store.List(f.dir, f.layout.Study, false)
	}
	if err != nil {
		f.lock.Release()
		return nil, nil, err
	}
	return f, ctx, nil
}

func (f *folder) adopt(design results.Design, shard results.Shard) (err error) {
	f.manifest, err = results.ReadManifest(f.dir)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		if paths, _ := store.Paths(f.dir); len(paths) > 0 {
			return fault.Invalidf("%s has results but no %s to say what they are: restore it, or choose another --out", f.dir, store.ManifestName)
		}
		for _, name := range []string{store.SummaryName, "report.html"} {
			if _, err := os.Stat(filepath.Join(f.dir, name)); err == nil {
				return fault.Invalidf("%s has a %s that no run made, and a run would replace it: choose another --out", f.dir, name)
			}
		}
		f.manifest = results.Manifest{Kind: "run", Shard: shard, Started: time.Now().UTC().Truncate(time.Second)}
	case err != nil:
		return fault.Invalidf("%w. Nothing was changed", err)
	case f.manifest.Shard != shard:
		return fault.Invalidf("%s holds %s, not %s: give each shard a folder of its own, and join them with merge",
			f.dir, outdir.Describe(f.manifest.Shard.Index, f.manifest.Shard.Count, "run"), outdir.Describe(shard.Index, shard.Count, "run"))
	default:
		why := design.Conflict(f.manifest.Design)
		if why != "" && why == design.ChangedSource(f.manifest.Design) {
			return fault.Invalidf("%s cannot be resumed, as %s. Nothing was changed. Restore that code, "+
				"or give a new --out with --reuse %[1]s, which copies the other estimators' fits", f.dir, why)
		}
		if why != "" {
			return fault.Invalidf("%s holds another study: %s. Nothing was changed. Repeat its settings, or choose another --out", f.dir, why)
		}
	}
	stored := f.manifest
	f.manifest.Format, f.manifest.Design = store.Format, design
	if paths, _ := store.Paths(f.dir); len(paths) > 0 {
		f.manifest.Inherit(stored)
	}
	return nil
}

// begin marks the folder unfinished, and clears away what cannot be used.
func (f *folder) begin() error {
	f.manifest.Complete = false
	if err := f.writeManifest(); err != nil {
		return err
	}
	store.Tidy(f.dir)
	if err := os.Remove(filepath.Join(f.dir, store.SummaryName)); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	for _, d := range f.damaged {
		path, err := store.SetAside(f.dir, d)
		if err != nil {
			return err
		}
		f.log("warning: %v. It was moved to %s, and what it held will be computed again", d, path)
	}
	f.damaged = nil
	return nil
}

// addBuild records who computes, and warns if that is someone new.
func (f *folder) addBuild(b results.Build) {
	builds := f.manifest.Builds
	if b.In(builds) {
		return
	}
	if len(builds) > 0 {
		f.log("warning: %s joins results of %s and of %s. Both are recorded; the numbers may differ from a fresh run's",
			f.dir, describeBuild(builds[0]), describeBuild(b))
	}
	f.manifest.Builds = append(builds, b)
}

func describeBuild(b results.Build) string {
	return fmt.Sprintf("build %s (binary %s) on CPU %s", b.Version, b.Binary, b.CPU)
}

func (f *folder) writeManifest() error { return outdir.WriteManifest(f.dir, f.manifest) }

// finish joins the folder's parts, and any others, into its final files.
// settled is false if a Target may still want more than is planned.
func (f *folder) finish(ctx context.Context, others []store.File, settled bool) (*results.Run, error) {
	own, damaged, err := store.List(f.dir, f.layout.Study, false)
	if err != nil {
		return nil, err
	}
	if len(damaged) > 0 {
		return nil, damaged[0]
	}
	t, err := f.layout.Consolidate(ctx, f.dir, append(others, own...), warp.Finisher(f.layout))
	if err != nil {
		return nil, err
	}
	m := &f.manifest
	m.Fits.Done, m.Fits.Failed, m.Rows, m.FitSeconds = t.Fits, t.Failed, t.Rows, t.Seconds
	m.Complete = settled && t.Fits == m.Fits.Planned
	if err := f.writeManifest(); err != nil {
		return nil, err
	}
	run, err := results.Open(f.dir)
	if err != nil || m.Shard.Count > 0 {
		return run, err
	}
	summary, err := run.Summary(ctx)
	if err != nil {
		return nil, err
	}
	return run, writeSummary(filepath.Join(f.dir, store.SummaryName), summary)
}

// writeSummary adds to the long table what a reader needs to explain a null.
func writeSummary(path string, s *results.Summary) error {
	t := s.Long()
	each := len(results.Measures())
	for i, row := range t.Rows {
		g := s.Groups[i/each]
		t.Rows[i] = append(row, g.Truth, g.Remarks(), s.Partial != "")
	}
	return store.WriteTable(path, append(t.Columns, "truth", "statuses", "partial"), t.Rows)
}
