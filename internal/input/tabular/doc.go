// Package tabular reads every model's data files, and writes simulated ones:
// CSV, TSV, xlsx, Parquet and Stata. It also reads any of them from gzip, zip or
// standard input, and a folder of Parquet parts.
//
// It keeps four promises.
//
//   - A file as people save it reads as the clean file does. What the file marks
//     is detected; what it leaves ambiguous is an error that names the row, the
//     value and the flag that settles it.
//   - No row vanishes: each one left out is counted under a reason, in Notes.
//   - Keys compare by value, not by spelling, and their order does not depend on
//     the order of the rows.
//   - Time and memory are linear in the size of the file, which is bounded.
//
// A name passed to a Frame's methods is a role, a header in any letter case or
// spacing, or a part of a date column such as month(date). Keys, Order and Unique
// also take several joined by "+".
package tabular
