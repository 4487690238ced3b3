// Package store keeps a run's rows in Parquet files, so that no crash can harm them.
//
// A folder's rows are the union of replications.parquet and the files in parts/.
// These hold throughout:
//
//   - A file appears whole, by a rename, and carries a checksum of its own bytes.
//     No other file has to agree with it, so there is no index to fall out of step.
//   - A file's rows are in order of replication, and a fit (one estimator on one
//     replication of one cell) is never split between files.
//   - A fit may be stored twice. Readers take the copy with the most usable
//     estimates, so a file may be removed at any time after its rows are copied.
//   - Memory is bounded by one part and a page of each open file.
package store

// Format is the version of a run folder that this build writes, and the newest that it reads.
const Format = 1

// The names in a run folder.
const (
	ManifestName     = "manifest.json"
	ReplicationsName = "replications.parquet"
	SummaryName      = "summary.parquet"
	PartsName        = "parts"
	DamagedName      = "damaged"
)
