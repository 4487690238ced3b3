package script

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"github.com/pricelab/pricelab/results"
)

// A Program is a script or a command. It has one of the two.
type Program struct {
	// Script is the path of an .R or .py file.
	Script string
	// Text, if not nil, is run in place of what the script's file holds.
	Text []byte
	// Interpreter runs the script. If it is empty, that is the program which PRICELAB_RSCRIPT
	// or PRICELAB_PYTHON names, or else Rscript or python3.
	Interpreter []string

	// Command holds a program's name and arguments. In them {data}, {out}, {known}, {seed}
	// and the names of side tables, in braces, are replaced.
	Command []string

	// Files names further files that the code depends on. Their hashes are stored with
	// those of the script and of the files that the command names.
	Files []string
	// Folder is where relative paths start, and where the program runs.
	Folder string
}

// load checks p, reads its script once and for all, and hashes its files.
func (p *Program) load() (source results.Source, err error) {
	switch {
	case (p.Script == "") == (len(p.Command) == 0):
		return source, errors.New("give either a script or a command")
	case p.Script == "" && len(p.Interpreter) > 0:
		return source, errors.New("an interpreter is for a script: a command names its own program")
	}
	if p.Folder, err = filepath.Abs(p.Folder); err != nil {
		return source, err
	}
	source = results.Source{Command: p.Command, Files: map[string]string{}}
	if p.Script != "" {
		if _, err := languageOf(p.Script); err != nil {
			return source, err
		}
		if p.Text == nil {
			if p.Text, err = p.read(p.Script); err != nil {
				return source, err
			}
		}
		if bytes.IndexByte(p.Text, 0) >= 0 {
			return source, fmt.Errorf("%s is not plain text: save it as UTF-8", p.Script)
		}
		source.Files[sourceName(p.Script)] = fmt.Sprintf("%x", sha256.Sum256(p.Text))
	}
	for _, path := range slices.Concat(p.Files, p.commandFiles()) {
		content, err := p.read(path)
		if err != nil {
			return source, err
		}
		source.Files[sourceName(path)] = fmt.Sprintf("%x", sha256.Sum256(content))
	}
	return source, nil
}

// sourceName gives ./mine.R and mine.R one spelling, on every system.
func sourceName(path string) string { return filepath.ToSlash(filepath.Clean(path)) }

func (p *Program) path(name string) string {
	if filepath.IsAbs(name) {
		return name
	}
	return filepath.Join(p.Folder, name)
}

func (p *Program) read(name string) ([]byte, error) {
	content, err := os.ReadFile(p.path(name))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("there is no file %s", p.path(name))
	}
	return content, err
}

// commandFiles returns the command's words that name files. An installed program is left
// out, as it may differ from one machine of a cluster to the next.
func (p *Program) commandFiles() []string {
	var files []string
	for i, word := range p.Command {
		if i == 0 && (filepath.IsAbs(word) || filepath.Base(word) == word) {
			continue
		}
		if info, err := os.Stat(p.path(word)); err == nil && info.Mode().IsRegular() {
			files = append(files, word)
		}
	}
	return files
}

// locate returns words with the program's full path. A bare name is looked for on the PATH.
func (p *Program) locate(words []string) ([]string, error) {
	name := words[0]
	if filepath.Base(name) != name {
		name = p.path(name)
	}
	path, err := exec.LookPath(name)
	switch {
	case err == nil:
		return append([]string{path}, words[1:]...), nil
	case errors.Is(err, exec.ErrNotFound) || errors.Is(err, fs.ErrNotExist):
		if strings.Contains(words[0], " ") {
			return nil, fmt.Errorf("there is no program %q: no shell splits it, so give a list of words", words[0])
		}
		return nil, fmt.Errorf("the program %s was not found", name)
	}
	return nil, err
}

// environment keeps each process to one core, since every worker has its own, and makes
// the order of Python's sets the same in each. What the user has set stands.
func environment(scratch string) []string {
	env := []string{"TMPDIR=" + scratch} // so that a killed program leaves nothing behind
	for _, setting := range []string{
		"OMP_NUM_THREADS=1", "OPENBLAS_NUM_THREADS=1", "MKL_NUM_THREADS=1", "PYTHONHASHSEED=0",
	} {
		if name, _, _ := strings.Cut(setting, "="); os.Getenv(name) == "" {
			env = append(env, setting)
		}
	}
	return env
}

// newScratch makes a temporary folder, with a path that holds wherever a program runs.
func newScratch() (string, error) {
	dir, err := os.MkdirTemp("", "pricelab-script-")
	if err != nil {
		return "", err
	}
	return filepath.Abs(dir)
}

// withoutScratch takes a folder's random name out of a message that is to be stored.
func withoutScratch(text, scratch string) string {
	return strings.ReplaceAll(text, scratch+string(filepath.Separator), "")
}
