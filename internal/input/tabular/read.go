package tabular

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"
)

// Read reads the table at path, or standard input if path is "-". It knows the
// type of file by its content. It then finds a column for each role, fails if
// a required role has none, and leaves out the rows that fail opts.Where.
func Read(path string, opts Options, roles ...Role) (*Frame, error) {
	name := path
	if path == "-" {
		name = "standard input"
	}
	content, err := load(path, opts.Stdin)
	if err != nil {
		if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
			err = pathErr.Err
		}
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	if opts.Opened != nil {
		if err := opts.Opened(path, content); err != nil {
			return nil, err
		}
	}
	return parse(name, content, opts, roles)
}

func parse(name string, content []byte, opts Options, roles []Role) (*Frame, error) {
	want := wantedHeaders(opts, roles)
	g, err := decode(content, opts, want)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	f := &Frame{name: name, opts: opts, grid: g, warnings: g.warnings}
	if err := f.findHeader(want); err != nil {
		return nil, err
	}
	if err := f.bind(roles); err != nil {
		return nil, err
	}
	if err := f.findData(); err != nil {
		return nil, err
	}
	if err := f.filter(); err != nil {
		return nil, err
	}
	return f, nil
}

func load(path string, stdin io.Reader) ([]byte, error) {
	if path == "-" {
		if stdin == nil {
			stdin = os.Stdin
		}
		return readAll(stdin, 0)
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	info, err := file.Stat()
	switch {
	case err != nil:
		return nil, err
	case info.IsDir():
		return nil, errors.New("is a folder, not a data file")
	case info.Size() > int64(maxBytes):
		return nil, errTooLarge()
	}
	return readAll(file, int(info.Size()))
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

// unreadable are the first bytes of files that people give by mistake.
var unreadable = []struct{ magic, what string }{
	{"\xd0\xcf\x11\xe0", "an old Excel file (.xls), or a workbook with a password"},
	{"<stata_dta>", "a Stata file"},
	{"$FL2", "an SPSS file"},
	{"ARROW1", "an Arrow (Feather) file"},
	{"SQLite format", "a SQLite database"},
	{"%PDF", "a PDF"},
	{"<!DOCTYPE", "a web page"},
	{"<html", "a web page"},
	{"<?xml", "an XML file"},
	{"BZh9", "compressed with bzip2"},
	{"\xfd7zXZ", "compressed with xz"},
	{"\x28\xb5\x2f\xfd", "compressed with zstd"},
	{"version https://git-lfs", "a Git LFS pointer, not the data itself"},
}

const readableTypes = "save it as CSV, TSV, gzip of either, xlsx or Parquet"

// decode turns a file of any type into a grid.
func decode(content []byte, opts Options, want headerSet) (*grid, error) {
	if bytes.HasPrefix(content, []byte("\x1f\x8b")) {
		var err error
		if content, err = gunzip(content); err != nil {
			return nil, err
		}
	}
	head := string(content[:min(len(content), 32)])
	if strings.HasPrefix(head, "PK\x03\x04") {
		return guard("xlsx", func() (*grid, error) { return readWorkbook(content, opts.Sheet, want) })
	}
	if opts.Sheet != "" {
		return nil, errors.New("--sheet was given, but this is not an xlsx workbook")
	}
	if strings.HasPrefix(head, "PAR1") && (strings.Contains(head, "\x15") || bytes.HasSuffix(content, []byte("PAR1"))) {
		return guard("Parquet", func() (*grid, error) { return readParquet(content) })
	}
	for _, u := range unreadable {
		if strings.HasPrefix(head, u.magic) {
			return nil, fmt.Errorf("this is %s: %s", u.what, readableTypes)
		}
	}
	return readDelimited(content, opts, want)
}

func gunzip(content []byte) ([]byte, error) {
	z, err := gzip.NewReader(bytes.NewReader(content))
	if err == nil {
		content, err = readAll(z, 0)
	}
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return nil, errors.New("the gzip file is cut short")
	}
	return content, err
}

// guard reports a library's panic on a damaged file as an error.
func guard(kind string, read func() (*grid, error)) (g *grid, err error) {
	defer func() {
		if r := recover(); r != nil {
			g, err = nil, fmt.Errorf("the %s file is damaged (%v)", kind, r)
		}
	}()
	return read()
}
