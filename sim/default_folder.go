package sim

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/pricelab/pricelab/internal/run/store"
	"github.com/pricelab/pricelab/results"
)

// defaultRoot holds the folders of runs that name none.
const defaultRoot = "out"

// defaultFolder names a folder after the design. A build with other parameters gave
// the same design another name, so a folder that holds it already comes first.
func defaultFolder(d results.Design, shard results.Shard) string {
	var suffix string
	if shard.Count > 0 {
		suffix = fmt.Sprintf("-shard-%d-of-%d", shard.Index, shard.Count)
	}
	text, _ := json.Marshal(d) // a design has only plain values
	const digits = 8
	name := d.Model + "-" + store.Digest(string(text))[:digits] + suffix
	if _, err := os.Stat(filepath.Join(defaultRoot, name)); err == nil {
		return filepath.Join(defaultRoot, name)
	}
	entries, _ := os.ReadDir(defaultRoot) // there may be none
	for _, entry := range entries {
		if len(entry.Name()) != len(name) || !strings.HasPrefix(entry.Name(), d.Model+"-") {
			continue
		}
		dir := filepath.Join(defaultRoot, entry.Name())
		if m, err := results.ReadManifest(dir); err == nil && m.Shard == shard && sameStudy(d, m.Design) {
			return dir
		}
	}
	return filepath.Join(defaultRoot, name)
}

// sameStudy reports whether d is the stored design, and no more than it.
func sameStudy(d, stored results.Design) bool {
	sameSize := d.Reps == stored.Reps && len(d.Cells) == len(stored.Cells) && len(d.Estimators) == len(stored.Estimators)
	return sameSize && d.Target == stored.Target && d.Reference == stored.Reference && d.Conflict(stored) == ""
}
