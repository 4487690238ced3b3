package slurm

import (
	"cmp"
	"encoding/json"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/pricelab/pricelab/internal/run/atomicfile"
	"github.com/pricelab/pricelab/internal/run/disk"
)

// A Record lists the jobs of the last submission.
type Record struct {
	Shards int     `json:"shards"`
	Arrays []Array `json:"arrays"`
	Merge  string  `json:"merge_job,omitempty"`
	// Cluster took the jobs. It is empty if they went to From, the cluster of the machine that sent them.
	Cluster string `json:"cluster,omitempty"`
	From    string `json:"from_cluster,omitempty"`
}

// An Array is one job array. Task i runs shard Offset+i.
type Array struct {
	Job    string `json:"job"`
	Offset int    `json:"offset"`
	Tasks  []int  `json:"tasks"`
}

func recordPath(out string) string { return filepath.Join(Folder(out), "jobs.json") }

// ReadRecord returns an error that wraps fs.ErrNotExist if nothing was submitted for out.
func ReadRecord(out string) (Record, error) {
	var r Record
	text, err := disk.ReadFile(recordPath(out))
	if err != nil {
		return r, err
	}
	if err := json.Unmarshal(text, &r); err != nil {
		return Record{}, fmt.Errorf("%s is damaged: %w", recordPath(out), err)
	}
	return r, nil
}

func (r Record) save(out string) error {
	text, err := json.Marshal(r)
	if err != nil {
		return err
	}
	return atomicfile.WriteBytes(recordPath(out), append(text, '\n'))
}

// Job returns the job that runs a shard, or "" if the submission left it out.
func (r Record) Job(shard int) string {
	for _, a := range r.Arrays {
		if _, ok := slices.BinarySearch(a.Tasks, shard-a.Offset); ok {
			return fmt.Sprintf("%s_%d", a.Job, shard-a.Offset)
		}
	}
	return ""
}

// place returns the cluster to ask about the jobs from a machine of the cluster here, or ""
// for here itself. Naming a cluster needs Slurm's accounting, so it is named only if it must be.
func (r Record) place(here string) string {
	if cluster := cmp.Or(r.Cluster, r.From); cluster != here && (here != "" || r.Cluster != "") {
		return cluster
	}
	return ""
}
