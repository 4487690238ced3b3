package cli

import (
	"context"
	"encoding/json"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"github.com/pricelab/pricelab/internal/run/disk"
	"github.com/pricelab/pricelab/internal/run/fault"
	"github.com/pricelab/pricelab/internal/run/outdir"
	"github.com/pricelab/pricelab/internal/run/slurm"
	"github.com/pricelab/pricelab/internal/run/store"
	"github.com/pricelab/pricelab/results"
)

func init() { register(newStatus) }

func newStatus(a *app) *cobra.Command {
	var c commonFlags
	cmd := &cobra.Command{
		Use:   "status DIR",
		Short: "Show how far a run, its shards and its Slurm jobs have come",
		Long: `Show how far a run, its shards and its Slurm jobs have come.

DIR is the --out folder of submit, run or replicate, or a folder of shards. The counts
are of the fits that are stored.`,
		Example:           "  pricelab status out/study",
		Args:              cobra.ExactArgs(1),
		ValidArgsFunction: cobra.FixedCompletions(nil, cobra.ShellCompDirectiveFilterDirs),
		RunE: func(cmd *cobra.Command, args []string) error {
			t, err := a.status(cmd.Context(), args[0])
			if err != nil {
				return err
			}
			return t.Write(a.stdout, results.Format(c.format))
		},
	}
	c.add(cmd, "format")
	return cmd
}

// A folderState is what a folder of run or replicate holds.
type folderState struct {
	results.Fits
	complete bool
}

func (f *folderState) add(other results.Fits) {
	f.Planned, f.Done, f.Failed = f.Planned+other.Planned, f.Done+other.Done, f.Failed+other.Failed
}

func inspect(ctx context.Context, dir string) (folderState, error) {
	var head struct{ Complete bool }
	text, _ := disk.ReadFile(filepath.Join(dir, store.ManifestName)) // without one, nothing is complete
	state := folderState{complete: json.Unmarshal(text, &head) == nil && head.Complete}
	runs := []string{dir}
	if isReplication(dir) {
		runs = runFolders(filepath.Join(dir, "runs"))
	}
	for _, folder := range runs {
		run, err := results.Open(folder)
		if errors.Is(err, fs.ErrNotExist) {
			continue
		} else if err != nil {
			return state, err
		}
		state.add(run.Manifest.Fits)
		state.complete = state.complete && run.Manifest.Complete
	}
	return state, ctx.Err()
}

func (a *app) status(ctx context.Context, dir string) (results.Table, error) {
	t := results.Table{Name: "status", Columns: []string{"part", "state", "fits_done", "fits_planned", "fits_failed"}}
	record, err := slurm.ReadRecord(dir)
	if err == nil {
		return t, a.clusterStatus(ctx, &t, dir, record)
	} else if !errors.Is(err, fs.ErrNotExist) {
		return t, fault.Invalid(err)
	}
	for _, folder := range shardFolders([]string{dir}, "") {
		if _, err := results.ReadManifest(folder); err != nil && !isReplication(folder) {
			return t, fault.Invalid(err)
		}
		f, err := inspect(ctx, folder)
		if err != nil {
			return t, err
		}
		state := "unfinished"
		if f.complete {
			state = "done"
		}
		t.Add(folder, state, f.Done, f.Planned, f.Failed)
	}
	return t, nil
}

// clusterStatus adds a row for the shards in each state, and one for the merge.
func (a *app) clusterStatus(ctx context.Context, t *results.Table, dir string, record slurm.Record) error {
	out, err := filepath.Abs(dir)
	if err != nil {
		return err
	}
	queue, queueErr := record.ReadQueue(ctx, out)
	if queueErr != nil {
		a.warn("the queue cannot be read: " + queueErr.Error())
	}
	var troubled string // the first job that ended with work undone
	stateOf := func(job string, f folderState) string {
		switch {
		case queue[job] != "":
			return queue[job]
		case f.complete:
			return "done"
		case queueErr != nil:
			return "unfinished"
		}
		if _, err := os.Stat(slurm.Log(dir, job)); err == nil && troubled == "" {
			troubled = job
		}
		return slurm.Ending(dir, job)
	}
	whole, err := inspect(ctx, dir)
	if err != nil {
		return err
	}
	var states []string
	shards, totals := map[string][]int{}, map[string]*folderState{}
	for i := 1; i <= record.Shards; i++ {
		f, err := inspect(ctx, slurm.ShardFolder(dir, i, record.Shards))
		if err != nil {
			return err
		}
		f.complete = f.complete || whole.complete && len(queue) == 0 && f.Planned == 0 // removed after the merge
		state := stateOf(record.Job(i), f)
		if !slices.Contains(states, state) {
			states, totals[state] = append(states, state), &folderState{}
		}
		shards[state] = append(shards[state], i)
		totals[state].add(f.Fits)
	}
	add := func(part, state string, f results.Fits) {
		if f.Planned == 0 {
			t.Add(part, state, nil, nil, nil)
		} else {
			t.Add(part, state, f.Done, f.Planned, f.Failed)
		}
	}
	for _, state := range states {
		add("shards "+outdir.Ranges(shards[state]), state, totals[state].Fits)
	}
	add("merge", stateOf(record.Merge, whole), whole.Fits)
	if record.Cluster != "" {
		t.Notes = append(t.Notes, "The jobs were sent to the cluster "+record.Cluster+".")
	}
	if troubled != "" {
		t.Notes = append(t.Notes, "For the reason see "+slurm.Log(dir, troubled))
	}
	if len(queue) == 0 && queueErr == nil && (!whole.complete || troubled != "") {
		t.Notes = append(t.Notes, "No job is in the queue. Submit again to run what is missing.")
	}
	return nil
}
