package sim

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"

	"github.com/pricelab/pricelab/internal/run/fault"
	"github.com/pricelab/pricelab/internal/run/outdir"
	"github.com/pricelab/pricelab/internal/run/store"
	"github.com/pricelab/pricelab/results"
)

// Merge joins the folders of shards into out, which then equals the folder of one
// whole run. The shards are only read. A duplicate or foreign shard is ErrInvalid.
// If any is missing or unfinished, Merge stores what there is, and returns that
// partial run with ErrIncomplete. log, if not nil, is given warnings.
func Merge(ctx context.Context, out string, shards []string, log func(string)) (*results.Run, error) {
	set, absent, err := readShards(shards)
	if err != nil {
		return nil, err
	}
	design, count, err := set.agree()
	if err != nil {
		return nil, err
	}
	f, ctx, err := openFolder(ctx, out, design, results.Shard{}, log)
	if err != nil {
		return nil, err
	}
	defer f.lock.Release()
	for _, dir := range absent {
		f.log("warning: %s holds no shard", dir)
	}
	whole, held := newShare(design, results.Shard{}), newLedger(design)
	if err := held.read(ctx, f, whole, false); err != nil {
		return nil, err
	}
	m := &f.manifest
	for i, c := range design.Cells {
		m.Design.Cells[i].Reps = max(c.Reps, nextLook(held.highest[i], design.Reps))
	}
	m.Fits.Planned = whole.planned(m.Design)
	files, faults, err := set.gather(f, count)
	if err != nil {
		return nil, err
	}
	if err := f.begin(); err != nil {
		return nil, err
	}
	run, err := f.finish(ctx, files, design.Target.MCSE == 0 || len(faults) == 0)
	if err != nil {
		return nil, fmt.Errorf("merging into %s: %w. The shards are unharmed: merge them again", out, err)
	}
	if !run.Manifest.Complete {
		return run, fault.Incompletef("%s holds %d of %d fits: %s. Finish those shards and merge again",
			out, m.Fits.Done, m.Fits.Planned, strings.Join(faults, "; "))
	}
	return run, nil
}

type shard struct {
	dir string
	results.Manifest
}

type shardSet []shard

func readShards(dirs []string) (set shardSet, absent []string, err error) {
	for _, dir := range dirs {
		m, err := results.ReadManifest(dir)
		switch {
		case errors.Is(err, fs.ErrNotExist):
			absent = append(absent, dir)
		case err != nil:
			return nil, nil, fault.Invalidf("%w", err)
		case m.Shard.Count == 0:
			return nil, nil, fault.Invalidf("%s is a whole run, not a shard: only folders made with --shard can be merged", dir)
		default:
			set = append(set, shard{dir, m})
		}
	}
	if len(set) == 0 {
		return nil, nil, fault.Invalidf("there is no shard to merge in %s", strings.Join(dirs, ", "))
	}
	return set, absent, nil
}

// foreignTo says why s cannot join the study of base, or is empty.
func (s *shard) foreignTo(base *shard) string {
	switch {
	case s.Shard.Count != base.Shard.Count:
		return fmt.Sprintf("it is one of %d shards, not of %d", s.Shard.Count, base.Shard.Count)
	case s.Design.Target != base.Design.Target:
		return "it has another target precision"
	case s.Design.Reps > base.Design.Reps:
		return fmt.Sprintf("it has %d replications, not %d", s.Design.Reps, base.Design.Reps)
	default:
		return base.Design.Conflict(s.Design)
	}
}

// behind reports whether s was last run before the study grew to design.
func (s *shard) behind(design results.Design) bool {
	return s.Design.Reps < design.Reps || len(s.Design.Cells) < len(design.Cells) || len(s.Design.Estimators) < len(design.Estimators)
}

// agree finds the design that takes in the most shards, and names those that do not belong.
func (set shardSet) agree() (design results.Design, count int, err error) {
	var base *shard
	var faults []string
	for i := 0; i < len(set) && (base == nil || len(faults) > 0); i++ {
		var foreign []string
		for j := range set {
			if why := set[j].foreignTo(&set[i]); why != "" {
				foreign = append(foreign, fmt.Sprintf("%s is foreign to the study in %s: %s", set[j].dir, set[i].dir, why))
			}
		}
		if base == nil || len(foreign) < len(faults) {
			base, faults = &set[i], foreign
		}
	}
	design = base.Design
	design.Cells = slices.Clone(design.Cells)
	design.Revisions = map[string]int{}
	places := map[string]int{}
	for i, c := range design.Cells {
		places[c.ID] = i
	}
	roll := outdir.RollCall{}
	for _, s := range set {
		if s.foreignTo(base) != "" {
			continue
		}
		if duplicate := roll.Add(s.Shard.Index, s.Shard.Count, s.dir); duplicate != "" {
			faults = append(faults, duplicate)
		}
		for name, revision := range s.Design.Revisions {
			design.Revisions[name] = max(design.Revisions[name], revision)
		}
		// With a Target, only a cell's own shard knows where it stopped.
		for _, c := range s.Design.Cells {
			design.Cells[places[c.ID]].Reps = max(design.Cells[places[c.ID]].Reps, c.Reps)
		}
	}
	if len(faults) > 0 {
		return design, 0, fault.Invalidf("nothing was merged:\n  %s", strings.Join(faults, "\n  "))
	}
	return design, base.Shard.Count, nil
}

// gather lists the shards' files, adds their history to f's manifest, and names
// the shards that are missing or unfinished.
func (set shardSet) gather(f *folder, count int) (files []store.File, faults []string, err error) {
	m := &f.manifest
	m.Seconds, m.Workers, m.Command = 0, 0, outdir.WholeCommand(set[0].Command, f.dir)
	roll := outdir.RollCall{}
	for _, s := range set {
		own, damaged, err := store.List(s.dir, f.layout.Study, true)
		if err != nil {
			return nil, nil, err
		}
		files = append(files, own...)
		roll.Add(s.Shard.Index, count, s.dir)
		if len(own) > 0 {
			m.Inherit(s.Manifest)
		}
		switch {
		case len(damaged) > 0:
			faults = append(faults, fmt.Sprintf("in shard %v, %v", s.Shard, damaged[0]))
		case s.behind(m.Design):
			faults = append(faults, fmt.Sprintf("shard %v in %s has fewer replications, cells or estimators than the others", s.Shard, s.dir))
		case !s.Complete || len(own) == 0:
			faults = append(faults, fmt.Sprintf("shard %v in %s is unfinished", s.Shard, s.dir))
		}
		for _, b := range s.Builds {
			f.addBuild(b)
		}
		m.Seconds, m.Workers = m.Seconds+s.Seconds, max(m.Workers, s.Workers)
		if s.Started.Before(m.Started) {
			m.Started = s.Started
		}
	}
	return files, append(faults, roll.Missing(count)...), nil
}
