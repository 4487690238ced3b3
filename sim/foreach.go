package sim

import (
	"context"

	"github.com/pricelab/pricelab/internal/parallel"
)

// ForEach is parallel.ForEach.
func ForEach(ctx context.Context, workers, n int, f func(ctx context.Context, i int) error) error {
	return parallel.ForEach(ctx, workers, n, f)
}
