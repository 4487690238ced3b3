package cli

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/pricelab/pricelab/internal/run/fault"
	"github.com/pricelab/pricelab/internal/run/slurm"
	"github.com/pricelab/pricelab/internal/run/store"
	"github.com/pricelab/pricelab/results"
)

func (r *runCommand) submission(cmd *cobra.Command, args []string) (submission, error) {
	if len(args) == 2 && args[0] != "run" {
		return submission{}, fault.Invalidf("submit takes one model or experiment file, or else replicate and its targets")
	}
	subject := args[len(args)-1]
	e, s, err := r.checkedExperiment(cmd, subject)
	if err != nil {
		return submission{}, err
	}
	design, err := e.Design(cmd.Context())
	if err != nil {
		return submission{}, err
	}
	what := submission{words: []string{"run", subject}, out: r.out, retry: r.running.retryFailed}
	what.finished = func(dir string) (bool, error) { return runFinished(dir, design) }
	if design.Target.MCSE > 0 {
		what.mostShards = len(design.Cells)
	}
	if isExperimentFile(subject) {
		// Tasks read a copy, since the file may be edited while they wait.
		text, err := os.ReadFile(subject)
		if err != nil {
			return submission{}, fault.Invalid(err)
		}
		name := "experiment-" + store.Digest(string(text))[:8] + ".toml"
		what.files = map[string][]byte{name: text}
		folder, err := filepath.Abs(slurm.Folder(r.out))
		if err != nil {
			return what, err
		}
		what.words[1] = filepath.Join(folder, name)
		if pinned := s.code.pin(); pinned != nil {
			name := "code-" + store.Digest(string(pinned))[:8] + ".json"
			what.files[name] = pinned
			what.words = append(what.words, "--pinned="+filepath.Join(folder, name))
		}
	}
	return what, nil
}

func runFinished(dir string, design results.Design) (bool, error) {
	m, err := results.ReadManifest(dir)
	if errors.Is(err, fs.ErrNotExist) {
		return false, nil
	} else if err != nil {
		return false, fault.Invalid(err)
	}
	if why := design.Conflict(m.Design); why != "" {
		return false, fault.Invalidf("%s holds another study: %s. Repeat its settings, or choose another --out", dir, why)
	}
	if m.Complete && m.Design.Target.MCSE == 0 && m.Design.Reps > design.Reps {
		return false, fault.Invalidf("%s holds a study of %d replications, and %d would drop some: choose another --out", dir, m.Design.Reps, design.Reps)
	}
	return m.Complete && m.Design.Conflict(design) == "" && m.Design.Reps == design.Reps && m.Design.Target == design.Target, nil
}
