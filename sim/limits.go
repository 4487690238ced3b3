package sim

import (
	"cmp"
	"fmt"

	"github.com/pricelab/pricelab/internal/run/fault"
	"github.com/pricelab/pricelab/internal/run/memory"
	"github.com/pricelab/pricelab/internal/run/parallel"
)

// The largest counts that may be asked for. A larger one is [ErrInvalid].
const (
	MaxReps         = 100_000_000 // replications of a cell
	MaxResamples    = 1_000_000   // of one bootstrap
	MaxResampleSize = 100_000_000 // m of the m-out-of-n bootstrap
	MaxWorkers      = 4096
)

// CheckWorkers returns [ErrInvalid] for a number of workers above [MaxWorkers].
func CheckWorkers(workers int) error { return checkLimit("workers", workers, MaxWorkers) }

func checkLimit(what string, count, limit int) error {
	if count > limit {
		return fault.Invalidf("%d %s are over the limit of %d", count, what, limit)
	}
	return nil
}

// CheckMemory returns [ErrInvalid] if workers samples of size n, drawn and fitted at
// the same time, would need more memory than this process may use. Zero workers means
// every core. It costs next to nothing, so call it before Prepare.
// A model without Bytes always passes.
func (info ModelInfo) CheckMemory(p Params, n, workers int) error {
	return cmp.Or(CheckWorkers(workers), info.fitsIn(memory.AtHand(), p, n, parallel.Workers(workers)))
}

func (info ModelInfo) fitsIn(limit memory.Limit, p Params, n, workers int) error {
	if info.Bytes == nil {
		return nil
	}
	each := info.Bytes(p, n)
	if each*float64(workers) <= limit.Bytes {
		return nil
	}
	need := fmt.Sprintf("a sample of %d %s needs about %s of memory at these settings",
		n, cmp.Or(info.Unit, "units"), memory.Size(each))
	have := fmt.Sprintf("%s is %s", limit.Source, memory.Size(limit.Bytes))
	if each <= limit.Bytes {
		return fault.Invalidf("%s, %d workers hold one each, and %s: give --workers %d",
			need, workers, have, int(limit.Bytes/each))
	}
	return fault.Invalidf("%s, and %s: ask for a smaller one", need, have)
}

// checkMemory tests every cell, for a call that holds at most samples at a time.
func (p *plan) checkMemory(info ModelInfo, workers, samples int) error {
	if err := CheckWorkers(workers); err != nil {
		return err
	}
	workers = parallel.Workers(workers)
	if p.bootstrap.Resamples == 0 { // else the resamples of even one sample keep every worker busy
		workers = min(workers, samples)
	}
	limit := memory.AtHand()
	for _, c := range p.cells {
		if err := info.fitsIn(limit, c.model, c.n, workers); err != nil {
			return err
		}
	}
	return nil
}
