// Package compat holds only tests. They keep two promises: that what worked with a
// release goes on working, and that the results it stored go on opening.
//
// testdata has what the releases left, since a clone may lack their history:
// surface.txt lists commands, flags, parameters and columns; api.gz is the Go API,
// for check-api.sh; format-1 has folders that commit 96cc7ef wrote; and experiments
// has its experiment files. docs/architecture.md says how to add a release.
package compat
