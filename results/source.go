package results

import (
	"fmt"
	"maps"
	"slices"
	"strings"
)

// A Source identifies code that is no part of the build, such as a user's script.
// It is a record, and nothing runs what it names.
type Source struct {
	// Command holds the words of a command, if the code is one.
	Command []string `json:"command,omitempty"`
	// Files holds the SHA-256 of each file, by the path that the user gave.
	Files map[string]string `json:"files,omitempty"`
	// Runtime names the interpreter and its version. Another one is no change of source.
	Runtime string `json:"runtime,omitempty"`
}

// IsZero reports whether s names no code, as for a model or estimator of the build.
func (s Source) IsZero() bool { return len(s.Command) == 0 && len(s.Files) == 0 }

// String names the command, the files with their hashes, and the interpreter.
func (s Source) String() string {
	if s.IsZero() {
		return "built in"
	}
	parts := []string{commandLine(s.Command)}
	for _, path := range slices.Sorted(maps.Keys(s.Files)) {
		parts = append(parts, fmt.Sprintf("%s (SHA-256 %s)", path, s.Files[path]))
	}
	return joined(", ", append(parts, s.Runtime)...)
}

// Change says how s differs from the source that was stored. It is empty if it does not.
func (s Source) Change(stored Source) string {
	paths, storedPaths := slices.Sorted(maps.Keys(s.Files)), slices.Sorted(maps.Keys(stored.Files))
	if !slices.Equal(s.Command, stored.Command) || !slices.Equal(paths, storedPaths) {
		return fmt.Sprintf("it was %s, and is %s", stored, s)
	}
	var edits []string
	for _, path := range paths {
		if was, is := stored.Files[path], s.Files[path]; was != is {
			edits = append(edits, fmt.Sprintf("%s was edited (its SHA-256 was %.12s, and is %.12s)", path, was, is))
		}
	}
	return strings.Join(edits, "; ")
}

// ChangedSource names the first estimator of the stored design whose code is another
// in d, and says how. It is empty if there is none.
func (d Design) ChangedSource(stored Design) string {
	for _, name := range stored.Estimators {
		if change := d.Sources[name].Change(stored.Sources[name]); change != "" && slices.Contains(d.Estimators, name) {
			return fmt.Sprintf("the code of the estimator %s has changed: %s", name, change)
		}
	}
	return ""
}

// sourceLines has a line for each piece of code from outside the build.
func (d Design) sourceLines() []string {
	var lines []string
	if !d.ModelSource.IsZero() {
		lines = append(lines, "The simulator: "+d.ModelSource.String())
	}
	for _, name := range d.Estimators {
		if source := d.Sources[name]; !source.IsZero() {
			lines = append(lines, "The estimator "+name+": "+source.String())
		}
	}
	return lines
}
