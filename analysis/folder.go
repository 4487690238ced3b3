package analysis

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/pricelab/pricelab/internal/run/fault"
	"github.com/pricelab/pricelab/internal/run/store"
)

// claimFolder creates dir if need be, and locks it. It refuses a folder that
// holds anything, unless that includes the file marker. A folder that is still
// empty when it is released is removed, if this call made it.
func claimFolder(ctx context.Context, dir, marker, command string) (release func(), err error) {
	entries, err := os.ReadDir(dir)
	isNew := errors.Is(err, fs.ErrNotExist)
	if err != nil && !isNew {
		return nil, fault.Invalidf("--out: %w", err)
	}
	entries = slices.DeleteFunc(entries, func(e fs.DirEntry) bool { return strings.HasPrefix(e.Name(), ".") })
	if len(entries) > 0 && !slices.ContainsFunc(entries, func(e fs.DirEntry) bool { return e.Name() == marker }) {
		return nil, fault.Invalidf("%s holds files that pricelab %s did not write, such as %s: give --out a new or empty folder",
			dir, command, entries[0].Name())
	}
	lock, _, err := store.Acquire(ctx, dir)
	if err != nil {
		return nil, fault.Invalid(err)
	}
	return func() {
		lock.Release()
		if isNew {
			_ = os.Remove(dir) // fails, as it should, if there are results
		}
	}, nil
}

// claimOut refuses, before any work, a folder whose contents are not this call's to replace.
func (j *estimateJob) claimOut(ctx context.Context) (release func(), err error) {
	if j.Out == "" {
		return func() {}, nil
	}
	if _, err := os.Stat(filepath.Join(j.Out, savedFile)); err == nil {
		old, err := loadSaved(j.Out)
		if err != nil {
			return nil, fault.Invalidf("%w: give --out a new or empty folder", err)
		}
		if model := j.model.Describe().Name; old.Model != model {
			return nil, fault.Invalidf("%s holds estimates of %s, not %s: give --out a new or empty folder", j.Out, old.Model, model)
		}
	}
	return claimFolder(ctx, j.Out, savedFile, "estimate")
}
