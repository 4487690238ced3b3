package cli

import (
	"errors"
	"os"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"github.com/pricelab/pricelab/internal/run/fault"
	"github.com/pricelab/pricelab/internal/run/slurm"
	"github.com/pricelab/pricelab/internal/run/store"
	"github.com/pricelab/pricelab/sim"
)

func init() { register(newMerge) }

func newMerge(a *app) *cobra.Command {
	var c commonFlags
	cmd := &cobra.Command{
		Use:   "merge DIR... --out DIR",
		Short: "Join the shards of run or replicate into one folder",
		Long: `Join the shards of run or replicate into one folder, equal to that of a single run.

Each DIR is a shard's folder, a folder of shards, or the --out of submit. Shards are only
read. A duplicate or foreign shard is an error. With shards missing, the result is partial
and the exit code 3.`,
		Example: `  pricelab merge out/shard-1 out/shard-2 --out out/whole
  pricelab merge out/shards --out out/whole`,
		Args:              cobra.MinimumNArgs(1),
		ValidArgsFunction: cobra.FixedCompletions(nil, cobra.ShellCompDirectiveFilterDirs),
		RunE: func(cmd *cobra.Command, args []string) error {
			if c.out == "" {
				return fault.Invalidf("merge needs --out, the folder for the joined results")
			}
			dirs := shardFolders(args, c.out)
			if slices.ContainsFunc(dirs, isReplication) {
				return a.mergeReplication(cmd, dirs, c.out, c.workers)
			}
			run, err := sim.Merge(cmd.Context(), c.out, dirs, func(line string) { a.notef("%s", line) })
			if run == nil {
				return err
			}
			return errors.Join(a.conclude(cmd.Context(), run, c, false), err)
		},
	}
	c.add(cmd, "out", "workers", "format")
	return cmd
}

func hasManifest(dir string) bool {
	_, err := os.Stat(filepath.Join(dir, store.ManifestName))
	return err == nil
}

// shardFolders replaces each folder of shards, and each --out of submit, by the
// shards in it. It leaves out the result of an earlier merge into out.
func shardFolders(args []string, out string) []string {
	var dirs []string
	for _, arg := range args {
		if record, err := slurm.ReadRecord(arg); err == nil {
			arg = slurm.ShardsFolder(arg, record.Shards)
		}
		inside := slices.DeleteFunc(subfolders(arg), func(dir string) bool { return !hasManifest(dir) || sameFolder(dir, out) })
		if hasManifest(arg) && !sameFolder(arg, out) || len(inside) == 0 {
			inside = []string{arg}
		}
		slices.SortStableFunc(inside, func(a, b string) int { return len(a) - len(b) }) // 2 before 10
		dirs = append(dirs, inside...)
	}
	return dirs
}

func sameFolder(a, b string) bool {
	x, errA := os.Stat(a)
	y, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(x, y)
}
