// Package sim runs Monte Carlo experiments: factorial designs, a worker pool, the
// bootstrap, and runs that can be stopped, extended and split. It knows no economics.
//
// Implement a [Model] and an [Estimator], put them in an [Experiment], and call
// [Run]. Package results reads, summarises and reports what it stores. [Merge] joins
// shards, [Replay] repeats one replication, [Samples] draws without fitting, and [FitAll]
// fits one data set of your own.
//
// These hold throughout:
//
//   - A replication's data depends only on the master seed, n, the model's
//     parameters and the replication's number; an estimator's stream also on its name.
//     So workers, shards, order, and added cells or estimators never change a number,
//     and every estimator sees the same sample and the same resamples.
//   - An error, panic, NaN or timeout in one fit is recorded as its status. The
//     sample is never drawn again, and no other fit is touched.
//   - An estimator sees a true parameter only if it is known or declared fixed.
package sim
