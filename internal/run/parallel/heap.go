package parallel

import "sync"

// garbagePerWorker is the least that a worker may allocate between collections.
const garbagePerWorker = 32 << 20

// ballast counts as live heap, but is never touched.
var ballast struct {
	sync.Mutex
	blocks [][]byte
}

// PaceCollector makes room for the garbage of this many workers, for the life of the process.
//
// Go collects whenever the heap doubles. An experiment keeps only a few megabytes alive, so
// that would be hundreds of times a second, and each collection stops every worker.
// Unlike a higher GOGC, this adds a fixed amount, however large the data.
func PaceCollector(workers int) {
	ballast.Lock()
	defer ballast.Unlock()
	for len(ballast.blocks) < min(Workers(workers), Workers(0)) {
		ballast.blocks = append(ballast.blocks, make([]byte, garbagePerWorker))
	}
}
