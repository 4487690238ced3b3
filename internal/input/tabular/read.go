package tabular

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"

	"github.com/pricelab/pricelab/internal/input/stata"
)

// Read reads the table at path, which may be a folder of Parquet parts, or standard
// input if path is "-". It knows the type of file by its content. It then finds a
// column for each role, fails if a required role has none, and leaves out the rows
// that fail opts.Where.
func Read(path string, opts Options, roles ...Role) (*Frame, error) {
	name := path
	if path == "-" {
		name = "standard input"
	}
	in, err := load(path, opts.Stdin)
	if err != nil {
		if pathErr, ok := errors.AsType[*fs.PathError](err); ok && pathErr.Path == path {
			err = pathErr.Err
		}
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	if opts.Opened != nil {
		if err := opts.Opened(path, in.content); err != nil {
			return nil, err
		}
	}
	return parse(name, in, opts, roles)
}

func parse(name string, in input, opts Options, roles []Role) (*Frame, error) {
	want := wantedHeaders(opts, roles)
	g, err := decode(in, opts, want)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	f := &Frame{name: name, opts: opts, grid: g, notes: g.notes, warnings: g.warnings}
	if err := f.findHeader(want); err != nil {
		return nil, err
	}
	if err := f.bind(roles); err != nil {
		return nil, err
	}
	if err := f.findData(); err != nil {
		return nil, err
	}
	if err := f.stackPrices(); err != nil {
		return nil, err
	}
	if err := f.filter(); err != nil {
		return nil, err
	}
	return f, nil
}

// Content returns the bytes of a file or a folder of parts, as Options.Opened would be given them.
func Content(path string) ([]byte, error) {
	in, err := load(path, nil)
	return in.content, err
}

// An input is the bytes of a file, or of all the parts in a folder.
type input struct {
	name    string
	content []byte
	folder  *folder // nil for a file
	// unpacked counts the archives that were opened to reach it.
	unpacked int
}

func load(path string, stdin io.Reader) (input, error) {
	if path == "-" {
		if stdin == nil {
			stdin = os.Stdin
		}
		content, err := readAll(stdin, 0)
		return input{content: content}, err
	}
	file, err := os.Open(path)
	if err != nil {
		return input{}, err
	}
	defer file.Close()
	info, err := file.Stat()
	switch {
	case err != nil:
		return input{}, err
	case info.IsDir():
		return loadFolder(os.DirFS(path))
	case info.Size() > int64(maxBytes):
		return input{}, errTooLarge()
	}
	content, err := readAll(file, int(info.Size()))
	return input{name: path, content: content}, err
}

// readAll reads up to the limit on size. A right guess at the size avoids all copying.
func readAll(r io.Reader, size int) ([]byte, error) {
	r = io.LimitReader(r, int64(maxBytes)+1)
	var content []byte
	var err error
	if size == 0 {
		content, err = io.ReadAll(r)
	} else {
		buf := bytes.NewBuffer(make([]byte, 0, size+bytes.MinRead))
		_, err = buf.ReadFrom(r)
		content = buf.Bytes()
	}
	if len(content) > maxBytes {
		return nil, errTooLarge()
	}
	return content, err
}

// decode turns a file of any type into a grid.
func decode(in input, opts Options, want headerSet) (*grid, error) {
	const mostUnpacked = 3 // an archive can be made to hold itself
	head := string(in.content[:min(len(in.content), 32)])
	isFile := in.folder == nil
	switch {
	case in.unpacked > mostUnpacked:
		return nil, errors.New("this is one archive inside another, many times over: unpack it")
	case isFile && strings.HasPrefix(head, "\x1f\x8b"):
		return readGzip(in, opts, want)
	case isFile && (strings.HasPrefix(head, "PK\x03\x04") || strings.HasPrefix(head, "PK\x05\x06")):
		return readZip(in, opts, want)
	}
	var read func() (*grid, error)
	switch {
	case !isFile:
		read = in.folder.read
	case isParquet(in.content):
		read = func() (*grid, error) { return readParquet(in.content) }
	case stata.Detect(in.content):
		read = func() (*grid, error) { return readStata(in.content, opts.Encoding) }
	default:
		if err := checkForeign(in); err != nil {
			return nil, err
		}
		read = func() (*grid, error) { return readDelimited(in.content, opts, want) }
	}
	if opts.Sheet != "" {
		return nil, errors.New("--sheet was given, but this is not an xlsx workbook")
	}
	return read()
}

// isParquet tells Parquet, even cut short, from text that happens to start with its mark.
func isParquet(content []byte) bool {
	const pageStart = 0x15
	mark, head := []byte("PAR1"), content[:min(len(content), 32)]
	return bytes.HasPrefix(head, mark) && (bytes.IndexByte(head, pageStart) >= 0 || bytes.HasSuffix(content, mark))
}
