// Package results reads what a run stored, measures it and presents it. It knows
// no economics.
//
// [Open] reads a run's folder. [Run.Rows] streams its estimates, and [Run.Summary]
// gives the performance measures with their Monte Carlo errors; [Summarize] does
// the same for rows from anywhere. [Report] writes the folder's tables, figures
// and report.html. A [Study] is a design with rows from anywhere: it can be cut down
// with a [Selection], summarised and reported.
//
// For output of your own, build a [Document] of tables and figures. [Document.Write]
// prints it, and [Publish] makes it a folder with a report. Its text is always
// literal: nothing in it becomes markup or a spreadsheet formula.
//
// A missing number is NaN in Go, null in Parquet and JSON, and empty in CSV.
package results
