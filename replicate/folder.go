package replicate

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/pricelab/pricelab/analysis"
	"github.com/pricelab/pricelab/internal/run/fault"
	"github.com/pricelab/pricelab/internal/run/outdir"
	"github.com/pricelab/pricelab/internal/run/store"
	"github.com/pricelab/pricelab/replicate/internal/exhibit"
	"github.com/pricelab/pricelab/results"
)

const (
	comparisonFile = "comparison.csv"
)

var kind = outdir.Kind{Name: "replicate", Format: 1}

// settings are all that decides a target's numbers, beside the build.
type settings struct {
	Seed        uint64               `json:"seed"`
	Full        bool                 `json:"full,omitempty"`
	N           []int                `json:"n,omitempty"`
	Reps        int                  `json:"reps,omitempty"`
	Data        string               `json:"data,omitempty"`
	DataSHA256  string               `json:"data_sha256,omitempty"`
	DataOptions analysis.FileOptions `json:"data_options,omitzero"`
}

func (s settings) String() string {
	text, _ := json.Marshal(s) // only plain values
	return string(text)
}

// A manifest is a replication folder's manifest.json. A folder gathers the targets
// of every command that has used it.
type manifest struct {
	Kind   string `json:"kind"`
	Format int    `json:"format"`
	// Settings, Chosen and Complete describe the last command.
	Settings settings      `json:"settings"`
	Chosen   []string      `json:"chosen"`
	Shard    results.Shard `json:"shard,omitzero"`
	Complete bool          `json:"complete"`

	Targets map[string]entry `json:"targets"`
	Builds  []results.Build  `json:"builds"`
	Workers int              `json:"workers"`
	// Seconds is the elapsed time of the commands that were not killed, summed over shards.
	Seconds float64 `json:"seconds"`
}

// An entry says where a target's latest outcome is, or will be once it is finished.
type entry struct {
	Work    string   `json:"work"` // a folder under work/
	Command []string `json:"command,omitempty"`
	Failure string   `json:"failure,omitempty"`
}

func readManifest(dir string) (manifest, error) {
	var m manifest
	err := kind.Read(dir, &m, func() error {
		if m.Targets == nil || m.Shard.Index < 0 || m.Shard.Index > m.Shard.Count {
			return errors.New("it lacks its targets or shard. Remove it, and run the command that made it again")
		}
		return nil
	})
	return m, err
}

// IsFolder reports whether Run wrote dir.
func IsFolder(dir string) bool { return kind.Holds(dir) }

// A folder is a replication folder that this process has locked.
type folder struct {
	dir  string
	lock *store.Lock
	manifest
}

// openFolder locks dir and checks that it can take these results. The context ends if the lock is lost.
func openFolder(ctx context.Context, dir string, seed uint64, shard results.Shard) (*folder, context.Context, error) {
	lock, ctx, err := outdir.Lock(ctx, dir)
	if err != nil {
		return nil, nil, err
	}
	m, err := readManifest(dir)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		m, err = manifest{Kind: kind.Name, Shard: shard, Settings: settings{Seed: seed}, Targets: map[string]entry{}}, nil
		if exists(filepath.Join(dir, "report.html")) && !exists(filepath.Join(dir, exhibit.WorkFolder)) {
			err = fault.Invalidf("%s holds the report of another command", dir)
		}
	case err != nil:
	case m.Settings.Seed != seed:
		err = fault.Invalidf("%s holds a replication whose seed is %d, not %d", dir, m.Settings.Seed, seed)
	case m.Shard != shard:
		err = fault.Invalidf("%s holds %s, not %s", dir,
			outdir.Describe(m.Shard.Index, m.Shard.Count, "replication"), outdir.Describe(shard.Index, shard.Count, "replication"))
	}
	if err != nil {
		lock.Release()
		return nil, nil, fmt.Errorf("%w. Nothing was changed: choose another --out", err)
	}
	m.Format = kind.Format
	return &folder{dir, lock, m}, ctx, nil
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

func (f *folder) save() error { return outdir.WriteManifest(f.dir, f.manifest) }

// withBuild adds b unless it is there.
func withBuild(builds []results.Build, b results.Build) []results.Build {
	if b.In(builds) {
		return builds
	}
	return append(builds, b)
}
