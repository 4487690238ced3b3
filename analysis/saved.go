package analysis

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/pricelab/pricelab/internal/run/atomicfile"
	"github.com/pricelab/pricelab/internal/run/exactjson"
	"github.com/pricelab/pricelab/internal/run/fault"
	"github.com/pricelab/pricelab/internal/run/version"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

const (
	savedFile = "estimates.json"
	// savedFormat goes up when a change would make an older pricelab misread the file.
	savedFormat = 1
	// stdinCopy keeps data that was piped in, and so cannot be read again.
	stdinCopy = "standard-input"
)

// savedEstimates is what estimate --out leaves for solve --from. Its field
// names, and those of the types in it, are the file's keys.
//
// It points to the data and does not copy it, since the folder is meant to be
// shared and the data may be confidential.
type savedEstimates struct {
	Format    int
	Model     string
	Version   string
	Command   []string
	Seed      uint64
	Simulated bool

	// Folder is where the file was saved. It and the other paths are absolute.
	Folder, Path, Spec, Agents string
	Files                      []inputFile
	Options                    FileOptions
	// Set holds the user's settings, and Values those with the defaults of the day.
	Set, Values map[string]string

	// Warnings are those of the data.
	Warnings []string
	Fits     []savedFit
}

type inputFile struct {
	Path   string
	Bytes  int
	SHA256 string
}

type savedFit struct {
	Estimator string
	Revision  int // of its method
	Status    results.Status
	Message   string
	Warnings  []string
	Estimates []sim.Estimate
	Draws     [][]float64
	Region    [][]float64
}

// An inputLog notes each file that a model reads.
type inputLog struct {
	files []inputFile
	stdin []byte
}

func checksum(content []byte) string { return fmt.Sprintf("%x", sha256.Sum256(content)) }

func (l *inputLog) add(path string, content []byte) {
	if path == "-" {
		l.stdin = content
	}
	if file := (inputFile{path, len(content), checksum(content)}); !slices.Contains(l.files, file) {
		l.files = append(l.files, file)
	}
}

func (j *estimateJob) save(a *Estimation) (savedEstimates, error) {
	absolute := func(path string) string {
		if path == "-" {
			path = filepath.Join(j.Out, stdinCopy)
		}
		if abs, err := filepath.Abs(path); err == nil && path != "" {
			return abs
		}
		return path
	}
	_, set := j.model.withoutOutside(j.Set)
	saved := savedEstimates{
		Format: savedFormat, Model: j.model.Describe().Name, Version: version.String(),
		Command: j.Command, Seed: j.Fit.Seed, Simulated: a.Dataset.Simulated,
		Folder: absolute(j.Out), Path: absolute(j.Path), Spec: absolute(j.Spec), Agents: absolute(j.Agents),
		Options: j.File, Set: set, Values: a.Params.Values(), Warnings: a.Dataset.Warnings,
	}
	saved.Options.Stdin, saved.Options.Opened = nil, nil
	for _, file := range j.inputs.files {
		saved.Files = append(saved.Files, inputFile{absolute(file.Path), file.Bytes, file.SHA256})
	}
	for _, r := range a.Results {
		fit := savedFit{
			Estimator: r.Estimator, Revision: j.model.revision(r.Estimator),
			Status: r.Status, Message: r.Message, Warnings: r.Warnings, Estimates: r.Estimates, Draws: r.Draws,
		}
		if j.model.Region != nil && r.Status.Usable() && !j.model.isOutsideFit(r) {
			fit.Region = j.model.Region(r)
		}
		saved.Fits = append(saved.Fits, fit)
	}
	compact, err := exactjson.Marshal(saved)
	if err != nil {
		return saved, err
	}
	var text bytes.Buffer
	if err := json.Indent(&text, append(compact, '\n'), "", " "); err != nil {
		return saved, err
	}
	if err := atomicfile.WriteBytes(filepath.Join(j.Out, savedFile), text.Bytes()); err != nil || j.inputs.stdin == nil {
		return saved, err
	}
	return saved, atomicfile.WriteBytes(absolute("-"), j.inputs.stdin)
}

func loadSaved(dir string) (savedEstimates, error) {
	path := filepath.Join(dir, savedFile)
	text, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return savedEstimates{}, fmt.Errorf("%s has no %s, so it is not a folder that pricelab estimate --out wrote", dir, savedFile)
	}
	if err != nil {
		return savedEstimates{}, err
	}
	if head, err := exactjson.Unmarshal[struct{ Format int }](text); err == nil && head.Format > savedFormat {
		return savedEstimates{}, fmt.Errorf("%s has format %d, from a newer pricelab; this one reads format %d", path, head.Format, savedFormat)
	}
	saved, err := exactjson.Unmarshal[savedEstimates](text)
	ragged := func(fit savedFit) bool {
		return slices.ContainsFunc(slices.Concat(fit.Draws, fit.Region), func(row []float64) bool {
			return row != nil && len(row) != len(fit.Estimates)
		})
	}
	if err != nil || saved.Format < 1 || saved.Model == "" || slices.ContainsFunc(saved.Fits, ragged) {
		return saved, fmt.Errorf("%s is damaged, or pricelab did not write it", path)
	}
	return saved, nil
}

// input returns the data behind estimates that are now in dir. Reading it fails
// if a file is no longer what it was. data, if not empty, is the main file's new path.
func (saved savedEstimates) input(e Model, dir, data string) (Input, error) {
	in := Input{Path: data, Spec: saved.locate(saved.Spec, dir), Agents: saved.locate(saved.Agents, dir), Options: saved.Options}
	if data == "" {
		in.Path = saved.locate(saved.Path, dir)
	}
	in.Options.Opened = func(path string, content []byte) error {
		sum := checksum(content)
		if !slices.ContainsFunc(saved.Files, func(f inputFile) bool { return f.SHA256 == sum }) {
			return fault.Invalidf("%s is not the file from which the estimates in %s were made, or has changed since: estimate again", path, dir)
		}
		return nil
	}
	if content, err := os.ReadFile(in.Spec); err == nil {
		if err := in.Options.Opened(in.Spec, content); err != nil {
			return in, err
		}
	}
	// A default that has changed since must not change what the estimates mean.
	var err error
	if in.Params, err = e.EstimationParams(saved.Set, saved.Values); err != nil {
		return in, fault.Invalidf("%s: %w", filepath.Join(dir, savedFile), err)
	}
	return in, nil
}

// locate follows a file that has moved together with the folder of estimates.
func (saved savedEstimates) locate(path, dir string) string {
	if relative, err := filepath.Rel(saved.Folder, path); err == nil && path != "" {
		moved := filepath.Join(dir, relative)
		if _, err := os.Stat(moved); err == nil {
			return moved
		}
	}
	return path
}
