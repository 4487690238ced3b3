// Package outdir holds what the folders of runs and of replications share: the
// lock, the manifest file, and the roll call of shards.
package outdir

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"path/filepath"

	"github.com/pricelab/pricelab/internal/run/atomicfile"
	"github.com/pricelab/pricelab/internal/run/disk"
	"github.com/pricelab/pricelab/internal/run/fault"
	"github.com/pricelab/pricelab/internal/run/store"
)

// Lock takes dir for this process. The context ends if the lock is lost.
// A folder that is in use is a mistake in the request.
func Lock(ctx context.Context, dir string) (*store.Lock, context.Context, error) {
	lock, held, err := store.Acquire(ctx, dir)
	if _, busy := errors.AsType[store.BusyError](err); busy {
		err = fault.Invalid(err)
	}
	return lock, held, err
}

// Lost returns an error if the context from Lock ended because the lock was lost.
func Lost(ctx context.Context) error {
	if busy, lost := errors.AsType[store.BusyError](context.Cause(ctx)); lost {
		return fmt.Errorf("stopped, as another process took the folder: %w", busy)
	}
	return nil
}

// A Kind is the command that writes a folder, with the newest format that this build reads.
type Kind struct {
	Name   string
	Format int
}

// Holds reports whether dir's manifest says that it is of this kind.
func (k Kind) Holds(dir string) bool {
	text, _ := disk.ReadFile(manifestPath(dir)) // no text has no kind
	var head struct{ Kind string }
	return json.Unmarshal(text, &head) == nil && head.Kind == k.Name
}

// Read decodes dir's manifest into m, and then has check say what it lacks.
// If there is none, the error wraps fs.ErrNotExist.
func (k Kind) Read(dir string, m any, check func() error) error {
	text, err := disk.ReadFile(manifestPath(dir))
	if err != nil {
		return err
	}
	// The head is read first, since a newer format may have changed any other field.
	var head struct {
		Kind   string
		Format int
	}
	err = json.Unmarshal(text, &head)
	switch {
	case err != nil:
	case head.Kind != k.Name:
		return fault.Invalidf("%s holds the output of another command or program, not of %s", dir, k.Name)
	case head.Format > k.Format:
		return fault.Invalidf("%s has format %d, and this pricelab reads up to format %d: use a newer one", dir, head.Format, k.Format)
	default:
		err = json.Unmarshal(text, m)
	}
	if err == nil {
		err = check()
	}
	if err != nil {
		return fault.Invalidf("%s is damaged: %w", manifestPath(dir), err)
	}
	return nil
}

// WriteManifest replaces dir's manifest.
func WriteManifest(dir string, m any) error {
	text, err := json.MarshalIndent(m, "", "  ")
	if err != nil {
		return err
	}
	return atomicfile.WriteBytes(manifestPath(dir), append(text, '\n'))
}

func manifestPath(dir string) string { return filepath.Join(dir, store.ManifestName) }
