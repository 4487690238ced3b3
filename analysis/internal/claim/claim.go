// Package claim keeps a command from writing into a folder that is not its own.
package claim

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"slices"
	"strings"

	"github.com/pricelab/pricelab/internal/run/fault"
	"github.com/pricelab/pricelab/internal/run/store"
)

// Folder creates dir if need be, and locks it. It refuses a folder that
// holds anything, unless that includes the file marker. A folder that is still
// empty when it is released is removed, if this call made it.
func Folder(ctx context.Context, dir, marker, command string) (release func(), err error) {
	entries, err := os.ReadDir(dir)
	isNew := errors.Is(err, fs.ErrNotExist)
	if err != nil && !isNew {
		return nil, fault.Invalidf("--out: %w", err)
	}
	entries = slices.DeleteFunc(entries, func(e fs.DirEntry) bool { return strings.HasPrefix(e.Name(), ".") })
	if len(entries) > 0 && !slices.ContainsFunc(entries, func(e fs.DirEntry) bool { return e.Name() == marker }) {
		return nil, fault.Invalidf("%s holds files that pricelab %s did not write, such as %s: "+
			"give --out a new or empty folder", dir, command, entries[0].Name())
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
