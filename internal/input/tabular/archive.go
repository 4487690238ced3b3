package tabular

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/pricelab/pricelab/internal/input/xlsx"
)

func readGzip(in input, opts Options, want headerSet) (*grid, error) {
	z, err := gzip.NewReader(bytes.NewReader(in.content))
	if err == nil {
		in.content, err = readAll(z, 0)
	}
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return nil, errors.New("the gzip file is cut short")
	} else if err != nil {
		return nil, err
	}
	in.unpacked++
	return decode(in, opts, want)
}

// zippedFormats are the documents that are zip archives inside, by a part that each has.
var zippedFormats = map[string]foreign{
	"xl/workbook.bin":       {what: "a binary Excel workbook (.xlsb)", cure: viaOffice},
	"META-INF/manifest.xml": {what: "an OpenDocument file (.ods)", cure: viaOffice},
	"Index/Document.iwa":    {what: "a Numbers document", cure: "export it to Excel or CSV"},
	"word/document.xml":     {what: "a Word document", cure: readableTypes},
}

// readZip reads a workbook, or an archive that holds one table or the parts of one.
func readZip(in input, opts Options, want headerSet) (*grid, error) {
	archive, err := zip.NewReader(bytes.NewReader(in.content), int64(len(in.content)))
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) { // no path is written to
		return nil, errors.New("this is a zip archive or xlsx workbook that is damaged or cut short")
	}
	// The zip reader holds each file to the size that is declared for it.
	var size uint64
	for _, f := range archive.File {
		size += min(f.UncompressedSize64, uint64(maxBytes)+1)
		if format, found := zippedFormats[f.Name]; found {
			return nil, format.refuse(in.name)
		}
	}
	if size > uint64(maxBytes) {
		return nil, errTooLarge()
	}
	book, err := xlsx.Open(archive)
	if err == nil {
		return readWorkbook(book, opts.Sheet, want)
	} else if !errors.Is(err, xlsx.ErrNotWorkbook) {
		return nil, fmt.Errorf("the xlsx workbook is damaged (%w)", err)
	}
	tables := tablesIn(archive)
	isPart := func(f *zip.File) bool { return hasParquetName(f.Name) }
	switch {
	case len(tables) == 0:
		return nil, errors.New("this is a zip archive with no table in it")
	case every(tables, isPart) && (len(tables) > 1 || strings.Contains(tables[0].Name, "=")):
		parts, err := loadFolder(archive)
		if err != nil {
			return nil, err
		}
		return decode(parts, opts, want)
	case len(tables) > 1:
		var names []string
		for _, f := range tables {
			names = append(names, f.Name)
		}
		return nil, fmt.Errorf("this zip archive holds %d tables (%s): unpack it, and name one",
			len(names), firstFew(names))
	}
	g, err := readMember(tables[0], in.unpacked+1, opts, want)
	if err != nil {
		return nil, fmt.Errorf("%s, in the zip archive: %w", tables[0].Name, err)
	}
	g.how = slices.Insert(g.how, 0, "its file "+tables[0].Name)
	return g, nil
}

var (
	tableName = regexp.MustCompile(`(?i)\.(csv|tsv|tab|txt|dat|psv|xls[xmb]?|ods|` +
		`parquet|parq|pq|dta|rds|rda|rdata|sav|mat)(\.gz)?$`)
	// A table usually travels with some of these.
	companionName = regexp.MustCompile(`(?i)^(read.?me|licen[cs]e|copying|citation|codebook|changelog|manifest|notes?\.)`)
)

// tablesIn returns the files of an archive that could be data.
func tablesIn(archive *zip.Reader) []*zip.File {
	var files, tables []*zip.File
	for _, f := range archive.File {
		name := strings.ReplaceAll(f.Name, `\`, "/")
		base := path.Base(name)
		isLitter := strings.HasPrefix(name, "__MACOSX/") || strings.HasPrefix(base, ".") || strings.HasPrefix(base, "~$")
		if f.FileInfo().IsDir() || isLitter || companionName.MatchString(base) {
			continue
		}
		files = append(files, f)
		if tableName.MatchString(base) {
			tables = append(tables, f)
		}
	}
	if len(files) == 1 {
		return files
	}
	return tables
}

func readMember(f *zip.File, unpacked int, opts Options, want headerSet) (*grid, error) {
	const encrypted = 1 // among the flags
	if f.Flags&encrypted != 0 {
		return nil, errors.New("it has a password: unpack it")
	}
	r, err := f.Open()
	if errors.Is(err, zip.ErrAlgorithm) {
		return nil, errors.New("it is compressed by a method other than Deflate: unpack it")
	} else if err != nil {
		return nil, err
	}
	defer r.Close()
	content, err := readAll(r, int(f.UncompressedSize64))
	if err != nil {
		return nil, fmt.Errorf("it is damaged (%w)", err)
	}
	return decode(input{name: f.Name, content: content, unpacked: unpacked}, opts, want)
}

func every[T any](items []T, is func(T) bool) bool {
	return !slices.ContainsFunc(items, func(item T) bool { return !is(item) })
}

// firstFew lists names, but no more than fit on a line or two.
func firstFew(names []string) string {
	const most = 6
	if len(names) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(names[:most], ", "), len(names)-most)
	}
	return strings.Join(names, ", ")
}
