package sim

import (
	"context"
	"hash/fnv"

	"github.com/pricelab/pricelab/internal/run/fault"
	"github.com/pricelab/pricelab/internal/run/store"
	"github.com/pricelab/pricelab/results"
)

// A share is the part of a design that one shard does. Each cell's replications are
// dealt round the shards like cards, so that every shard has as much of the costly
// cells as any other. The deal starts at a shard that only the cell's own values decide,
// so a design can grow without moving work.
//
// With a Target whole cells are dealt, since stopping needs all of a cell's rows.
type share struct {
	shard  results.Shard
	byCell bool
	first  []int // by cell: the first replication that is ours
}

func newShare(d results.Design, shard results.Shard) share {
	s := share{shard: shard, byCell: d.Target.MCSE > 0}
	for _, c := range d.Cells {
		h := fnv.New32a()
		_, _ = h.Write([]byte(c.ID))
		s.first = append(s.first, 1+int((uint64(h.Sum32()>>8)+uint64(shard.Index))%uint64(max(shard.Count, 1))))
	}
	return s
}

func (s share) owns(cell, replication int) bool {
	return s.count(cell, replication) > s.count(cell, replication-1)
}

// count returns how many of a cell's first reps replications are ours.
func (s share) count(cell, reps int) int {
	n := s.shard.Count
	switch {
	case n <= 1 || s.byCell && cell%n == s.shard.Index-1:
		return reps
	case s.byCell:
		return 0
	default:
		return (reps - s.first[cell] + n) / n
	}
}

// nth returns our k-th replication, from 0, of a cell that we work on.
func (s share) nth(cell, k int) int {
	if s.byCell || s.shard.Count <= 1 {
		return k + 1
	}
	return s.first[cell] + k*s.shard.Count
}

// planned counts our fits.
func (s share) planned(d results.Design) int {
	total := 0
	for i, c := range d.Cells {
		total += s.count(i, c.Reps) * len(d.Estimators)
	}
	return total
}

// A ledger says which fits need no work, in one bit each.
type ledger struct {
	estimators int
	bits       [][]uint64 // by cell and estimator
	highest    []int      // by cell: the last replication with anything stored
	done       int
	retries    int // stored failures that are to be run again
}

func newLedger(d results.Design) *ledger {
	return &ledger{estimators: len(d.Estimators), bits: make([][]uint64, len(d.Cells)*len(d.Estimators)), highest: make([]int, len(d.Cells))}
}

func (l *ledger) has(cell, estimator, replication int) bool {
	bits := l.bits[cell*l.estimators+estimator]
	return replication/64 < len(bits) && bits[replication/64]&(1<<(replication%64)) != 0
}

// lacking returns the estimators that have no stored fit of a replication.
func (l *ledger) lacking(cell, replication int) []int {
	var estimators []int
	for e := range l.estimators {
		if !l.has(cell, e, replication) {
			estimators = append(estimators, e)
		}
	}
	return estimators
}

func (l *ledger) mark(r *store.Row) {
	bits := &l.bits[r.Cell*l.estimators+r.Estimator]
	for len(*bits) <= r.Replication/64 {
		*bits = append(*bits, 0)
	}
	(*bits)[r.Replication/64] |= 1 << (r.Replication % 64)
	l.highest[r.Cell] = max(l.highest[r.Cell], r.Replication)
	l.done++
}

// read enters what the folder holds, and refuses a design that would drop any of it.
func (l *ledger) read(ctx context.Context, f *folder, s share, retryFailed bool) error {
	most := 0
	err := f.layout.Scan(ctx, f.files, func(fit []store.Row) error {
		r := &fit[0]
		most = r.Replication
		if !s.owns(r.Cell, r.Replication) {
			return fault.Invalidf("%s holds work that this design gives to another shard: merge the shards, then pass new ones the result as --reuse", f.dir)
		}
		if retryFailed && store.HasFailure(fit) {
			l.highest[r.Cell] = r.Replication
			l.retries++
		} else {
			l.mark(r)
		}
		return nil
	})
	if reps := f.manifest.Design.Reps; err == nil && most > reps {
		return fault.Invalidf("%s holds replications up to %d, and %d would drop some. Nothing was changed. Ask for at least %d, or choose another --out",
			f.dir, most, reps, most)
	}
	return err
}
