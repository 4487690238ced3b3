package analysis

import (
	"context"
	"os"
	"path/filepath"

	"github.com/pricelab/pricelab/analysis/internal/claim"
	"github.com/pricelab/pricelab/internal/run/fault"
)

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
	return claim.Folder(ctx, j.Out, savedFile, "estimate")
}
