package script

import (
	"bytes"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/pricelab/pricelab/internal/run/child"
)

// A worker is an interpreter that has loaded a script. A request goes into one file of
// its folder, and the answer comes back in another. A line on its input, and a random
// word in its output, say when each is ready. So the script may print what it likes.
type worker struct {
	script  string // for messages
	scratch string
	process *child.Process
	request *os.File
	answer  *os.File
	buffer  []byte
	runtime string // such as "R 4.2.2"
}

// A crashError says that a program ended in the middle of a fit.
type crashError struct{ text string }

func (e crashError) Error() string { return e.text }

// startWorker loads p's script, which must define the function.
func startWorker(ctx context.Context, p *Program, function string) (*worker, error) {
	lang, err := languageOf(p.Script)
	if err != nil {
		return nil, err
	}
	interpreter, err := lang.interpreterOf(p)
	if err != nil {
		return nil, err
	}
	w := &worker{script: p.Script}
	if w.scratch, err = newScratch(); err != nil {
		return nil, err
	}
	if err := w.load(ctx, p, lang, interpreter, function); err != nil {
		w.stop()
		return nil, err
	}
	return w, nil
}

func (w *worker) load(ctx context.Context, p *Program, lang language, interpreter []string, function string) error {
	glue := filepath.Join(w.scratch, lang.glueFile)
	text := bytes.TrimPrefix(p.Text, []byte("\ufeff"))
	err := errors.Join(os.WriteFile(glue, lang.glue, 0o600), os.WriteFile(filepath.Join(w.scratch, "script"), text, 0o600))
	if err != nil {
		return err
	}
	if w.request, err = os.Create(filepath.Join(w.scratch, "request")); err != nil {
		return err
	}
	if w.answer, err = os.Create(filepath.Join(w.scratch, "answer")); err != nil {
		return err
	}
	signal := "<pricelab-" + rand.Text() + ">"
	err = w.send(frame{callFrame, []column{
		textColumn("signal", signal),
		textColumn("name", p.Script),
		textColumn("path", p.path(p.Script)),
		textColumn("define", function),
	}})
	if err != nil {
		return err
	}
	w.process, err = child.Start(child.Command{
		Words:   append(interpreter, glue, w.scratch),
		Dir:     p.Folder,
		Env:     environment(w.scratch),
		Scratch: w.scratch,
		Signal:  signal,
	})
	if err != nil {
		return fmt.Errorf("%s: %w", p.Script, err)
	}
	answer, err := w.ask(ctx, nil)
	w.runtime = strings.Join(findFrame(answer, callFrame).texts("runtime"), "")
	return err
}

// send writes the next request. Both files are overwritten but never truncated, which
// some file systems answer with a flush. A message says where it ends.
func (w *worker) send(request ...frame) error {
	w.buffer = encode(w.buffer[:0], request)
	_, err := w.request.WriteAt(w.buffer, 0)
	return err
}

// ask has the request answered. The script's own error is returned together with its
// answer, which may hold warnings.
func (w *worker) ask(ctx context.Context, trace io.Writer) ([]frame, error) {
	err := w.process.Ask(ctx, trace)
	if exit, ok := errors.AsType[*child.ExitError](err); ok {
		return nil, crashError{withoutScratch(fmt.Sprintf("the process of %s %v", w.script, exit), w.scratch)}
	} else if err != nil {
		return nil, err
	}
	info, err := w.answer.Stat()
	if err != nil {
		return nil, err
	}
	w.buffer = slices.Grow(w.buffer[:0], int(info.Size()))[:info.Size()]
	if _, err := w.answer.ReadAt(w.buffer, 0); err != nil {
		return nil, err
	}
	answer, err := decode(w.buffer)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", w.script, err)
	}
	if texts := findFrame(answer, callFrame).texts("error"); len(texts) > 0 {
		return answer, errors.New(oneLine(withoutScratch(texts[0], w.scratch)))
	}
	return answer, nil
}

// oneLine makes a program's message fit a table.
func oneLine(text string) string {
	return fmt.Sprintf("%.1000s", strings.Join(strings.Fields(text), " "))
}

func (w *worker) stop() {
	if w.process != nil {
		w.process.Stop()
	}
	_, _ = w.request.Close(), w.answer.Close() // nothing in them is needed, and either may be nil
	_ = os.RemoveAll(w.scratch)                // what is left is in the system's temporary folder
}
