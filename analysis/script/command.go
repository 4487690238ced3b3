package script

import (
	"bytes"
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/pricelab/pricelab/analysis"
	"github.com/pricelab/pricelab/internal/run/child"
	"github.com/pricelab/pricelab/results"
	"github.com/pricelab/pricelab/sim"
)

func checkCommand(words []string) error {
	for _, mark := range []string{"{data}", "{out}"} {
		if !slices.ContainsFunc(words, func(word string) bool { return strings.Contains(word, mark) }) {
			return fmt.Errorf("the command has no %s: it must read the file {data}, and write its estimates to {out}", mark)
		}
	}
	return nil
}

// startCommand counts a command as running, so that Close ends it and waits for it.
func (e *Estimator) startCommand(ctx context.Context) (context.Context, func(), error) {
	if _, err := e.pool.takeIdle(); err != nil { // there is never an idle worker
		return nil, nil, err
	}
	ctx, cancel := context.WithCancel(ctx)
	forget := context.AfterFunc(e.pool.life, cancel)
	return ctx, func() {
		forget()
		cancel()
		e.pool.busy.Done()
	}, nil
}

// runCommand runs the command once, on files in a folder of their own.
func (e *Estimator) runCommand(ctx context.Context, data sim.Data, in sim.Inputs) ([]frame, error) {
	ctx, done, err := e.startCommand(ctx)
	if err != nil {
		return nil, err
	}
	defer done()
	scratch, err := newScratch()
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(scratch)
	marks, err := e.writeInputs(scratch, data, in)
	if err != nil {
		return nil, err
	}
	words, err := e.spec.locate(e.spec.Command)
	if err != nil {
		return nil, err
	}
	for i, word := range words {
		words[i] = marks.Replace(word)
	}
	process, err := child.Start(child.Command{
		Words: words, Dir: e.spec.Folder, Env: environment(scratch), Scratch: scratch, Trace: in.Trace,
	})
	if err != nil {
		return nil, err
	}
	err = process.Wait(ctx)
	exit, ok := errors.AsType[*child.ExitError](err)
	if !ok {
		return nil, err
	}
	exit.Output = withoutScratch(exit.Output, scratch)
	return e.collect(exit, filepath.Join(scratch, outFile))
}

const outFile = "out.csv"

// writeInputs writes the command's files, and returns what replaces the marks in its words.
func (e *Estimator) writeInputs(scratch string, data sim.Data, in sim.Inputs) (*strings.Replacer, error) {
	var tables []results.Table
	if e.spec.Simulated {
		tables = e.model.SampleTables(observed(data), false)
	} else {
		tables = e.model.Export(observed(data), false)
	}
	known := results.Table{Rows: [][]any{nil}}
	for _, d := range e.told {
		if in.Params.Has(d.Name) {
			known.Columns, known.Rows[0] = append(known.Columns, d.Name), append(known.Rows[0], in.Params.Text(d.Name))
		}
	}
	paths := analysis.SamplePaths(filepath.Join(scratch, "data.csv"), tables)
	knownPath := filepath.Join(scratch, "known.csv")
	marks := []string{
		"{data}", paths[0],
		"{out}", filepath.Join(scratch, outFile),
		"{known}", knownPath,
		"{seed}", strconv.Itoa(newSeed(in.Rand)),
	}
	for i, t := range tables {
		if err := writeCSV(paths[i], t); err != nil {
			return nil, err
		}
		if i > 0 {
			marks = append(marks, "{"+t.Name+"}", paths[i])
		}
	}
	return strings.NewReplacer(marks...), writeCSV(knownPath, known)
}

// writeCSV does not wait for the disk, as a file that is to be kept would.
func writeCSV(path string, t results.Table) error {
	var text bytes.Buffer
	if err := t.Write(&text, results.CSV); err != nil {
		return err
	}
	return os.WriteFile(path, text.Bytes(), 0o600)
}

// collect reads the answer of a command that has ended.
func (e *Estimator) collect(exit *child.ExitError, out string) ([]frame, error) {
	name := filepath.Base(e.spec.Command[0])
	switch {
	case !exit.State.Exited():
		return nil, crashError{fmt.Sprintf("%s %v", name, exit)}
	case !exit.State.Success():
		return nil, fmt.Errorf("%s %w", name, exit)
	}
	const mostBytes = 16 << 20
	info, err := os.Stat(out)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, errors.New(strings.TrimSuffix(name+" wrote no {out}: "+exit.Output, ": "))
	case err == nil && (info.Size() > mostBytes || !info.Mode().IsRegular()):
		return nil, fmt.Errorf("the {out} of %s is not a table of estimates: it must be a file of under 16 MB", name)
	}
	text, err := os.ReadFile(out)
	if err != nil {
		return nil, err
	}
	answer, err := parseOut(text)
	if err != nil {
		return nil, fmt.Errorf("the answer of %s is malformed: %w", e.spec.Name, err)
	}
	return []frame{answer}, nil
}

// missingText is how R, Stata, pandas and Julia write a missing value.
var missingText = regexp.MustCompile(`^(|NA|\.[a-z]?|None|missing|<NA>)$`)

// parseOut reads plain CSV. The reader of data files would not do: it takes a last row
// named "mean" for a spreadsheet's total, and a line above the header for a title.
func parseOut(text []byte) (frame, error) {
	reader := csv.NewReader(bytes.NewReader(bytes.TrimPrefix(text, []byte("\ufeff"))))
	reader.TrimLeadingSpace = true
	records, err := reader.ReadAll()
	f := frame{name: answerFrame}
	if err != nil || len(records) == 0 {
		return f, err
	}
	for j, header := range records[0] {
		if header = strings.TrimSpace(header); header == "" {
			header = rowNames // as R's write.csv and pandas' to_csv leave it
		}
		f.columns = append(f.columns, newColumn(header, len(records)-1, func(i int) any {
			if cell := strings.TrimSpace(records[i+1][j]); !missingText.MatchString(cell) {
				return cell
			}
			return nil
		}))
	}
	return f, nil
}
