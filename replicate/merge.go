package replicate

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/pricelab/pricelab/internal/run/atomicfile"
	"github.com/pricelab/pricelab/internal/run/fault"
	"github.com/pricelab/pricelab/internal/run/outdir"
	"github.com/pricelab/pricelab/internal/run/store"
	"github.com/pricelab/pricelab/replicate/internal/exhibit"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

// Merge joins the folders of shards into opt.Out and finishes the replication there,
// with the result of one whole Run. A duplicate or foreign shard is sim.ErrInvalid.
// If any is missing or unfinished, Merge stores what there is and returns sim.ErrIncomplete.
func Merge(ctx context.Context, shards []string, opt sim.RunOptions) (*Result, error) {
	return targetSet(registry).merge(ctx, shards, opt)
}

type shardFolder struct {
	dir string
	manifest
}

func (c targetSet) merge(ctx context.Context, dirs []string, opt sim.RunOptions) (*Result, error) {
	shards, faults, err := readShards(dirs)
	if err != nil {
		return nil, err
	}
	first := shards[0]
	chosen, err := choose(c, first.Chosen)
	if err != nil {
		return nil, fault.Invalidf("%s is of another build: %w", first.dir, err)
	}
	opt.Out, opt.Shard = cmp.Or(opt.Out, "out"), results.Shard{}
	f, ctx, err := openFolder(ctx, opt.Out, first.Settings.Seed, opt.Shard)
	if err != nil {
		return nil, err
	}
	defer f.lock.Release()
	f.Seconds = 0
	for _, s := range shards {
		f.Seconds += s.Seconds
		for _, b := range s.Builds {
			f.Builds = withBuild(f.Builds, b)
		}
	}
	opt.Command = first.Targets[first.Chosen[0]].Command
	j := c.newJob(f, chosen, first.Settings, opt)
	if err := j.begin(); err != nil {
		return nil, err
	}
	if err := j.gather(ctx, shards); err != nil {
		return nil, err
	}
	if len(faults) == 0 {
		return j.finish(ctx)
	}
	result, err := c.publish(f.dir, f.manifest)
	return result, errors.Join(err,
		fault.Incompletef("%s is partial: %s. Finish those shards and merge again", f.dir, strings.Join(faults, "; ")))
}

// readShards returns at least one shard, and names those that are missing or unfinished.
func readShards(dirs []string) (shards []shardFolder, faults []string, err error) {
	var wrong []string
	roll := outdir.RollCall{}
	for _, dir := range dirs {
		m, err := readManifest(dir)
		switch {
		case errors.Is(err, fs.ErrNotExist):
			continue
		case err != nil:
			return nil, nil, err
		case m.Shard.Count == 0 || len(m.Chosen) == 0:
			return nil, nil, fault.Invalidf("%s is a whole replication, not a shard: only folders made with --shard can be merged", dir)
		}
		shards = append(shards, shardFolder{dir, m})
		if why := m.foreignTo(shards[0].manifest); why != "" {
			wrong = append(wrong, fmt.Sprintf("%s is foreign to the replication in %s: %s", dir, shards[0].dir, why))
		} else if duplicate := roll.Add(m.Shard.Index, m.Shard.Count, dir); duplicate != "" {
			wrong = append(wrong, duplicate)
		}
		if !m.Complete {
			faults = append(faults, fmt.Sprintf("shard %v in %s is unfinished", m.Shard, dir))
		}
	}
	if len(wrong) > 0 {
		return nil, nil, fault.Invalidf("nothing was merged:\n  %s", strings.Join(wrong, "\n  "))
	}
	if len(shards) == 0 {
		return nil, nil, fault.Invalidf("there is no shard to merge in %s", strings.Join(dirs, ", "))
	}
	return shards, append(faults, roll.Missing(shards[0].Shard.Count)...), nil
}

func (m manifest) foreignTo(base manifest) string {
	switch {
	case m.Shard.Count != base.Shard.Count:
		return fmt.Sprintf("it is one of %d shards, not of %d", m.Shard.Count, base.Shard.Count)
	case m.Settings.String() != base.Settings.String():
		return fmt.Sprintf("its settings are %v, not %v", m.Settings, base.Settings)
	case !slices.Equal(m.Chosen, base.Chosen):
		return "it has other targets"
	}
	return ""
}

// gather copies the shards' finished work, and joins their Monte Carlos.
func (j *job) gather(ctx context.Context, shards []shardFolder) error {
	var names []string
	parts := map[string][]string{}
	for _, s := range shards {
		if err := copyPieces(filepath.Join(s.dir, exhibit.WorkFolder, filepath.Base(j.env.Work.Dir)), j.env.Work.Dir); err != nil {
			return err
		}
		for _, dir := range exhibit.RunFolders(s.dir) {
			name := filepath.Base(dir)
			if !exists(filepath.Join(dir, store.ManifestName)) {
				continue
			}
			if parts[name] = append(parts[name], dir); len(parts[name]) == 1 {
				names = append(names, name)
			}
		}
	}
	for _, name := range names {
		// The shards' own manifests tell what is missing; any other gap is filled when the target runs.
		_, err := sim.Merge(ctx, filepath.Join(j.dir, exhibit.RunsFolder, name), parts[name], j.env.Running.Log)
		if err != nil && !errors.Is(err, sim.ErrIncomplete) {
			return err
		}
	}
	return nil
}

func copyPieces(from, to string) error {
	entries, err := os.ReadDir(from)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	for _, piece := range entries {
		if filepath.Ext(piece.Name()) != ".json" {
			continue
		}
		data, err := os.ReadFile(filepath.Join(from, piece.Name()))
		if err != nil {
			return err
		}
		if err := atomicfile.WriteBytes(filepath.Join(to, piece.Name()), data); err != nil {
			return err
		}
	}
	return err
}
