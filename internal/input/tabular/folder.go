package tabular

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/url"
	"path"
	"slices"
	"strings"
)

// A folder is one table in several Parquet files, as Spark, Arrow and DuckDB write it.
type folder struct {
	parts []part
	// others are the files that are not parts, apart from hidden ones.
	others []string
	// unfinished is set if a writer has left its work in progress there.
	unfinished bool
}

type part struct {
	name    string // its path from the folder
	size    int64
	content []byte
}

// A partStart gives the number of a part's first row in the whole table.
type partStart struct {
	name  string
	first int
}

// loadFolder reads every part. The input's content holds their names too, so that
// its checksum changes if a part is added, removed or moved to another partition.
func loadFolder(files fs.FS) (input, error) {
	f := &folder{}
	if err := f.find(files, "."); err != nil {
		return input{}, err
	}
	if len(f.parts) == 0 {
		return input{}, errors.New("is a folder with no Parquet files in it: name a data file")
	}
	slices.SortStableFunc(f.parts, func(a, b part) int { return compareText(a.name, b.name) })
	var size int64
	for _, p := range f.parts {
		size += int64(len(p.heading())) + p.size
		if size > int64(maxBytes) {
			return input{}, errTooLarge()
		}
	}
	content := make([]byte, 0, size)
	for i, p := range f.parts {
		content = append(content, p.heading()...)
		start := len(content)
		content = content[:start+int(p.size)]
		if err := readStart(files, p.name, content[start:]); err != nil {
			return input{}, fmt.Errorf("%s: %w", p.name, err)
		}
		f.parts[i].content = content[start:]
	}
	return input{content: content, folder: f}, nil
}

func (p part) heading() string { return fmt.Sprintf("%q %d\n", p.name, p.size) }

func readStart(files fs.FS, name string, into []byte) error {
	file, err := files.Open(name)
	if err != nil {
		return err
	}
	defer file.Close()
	_, err = io.ReadFull(file, into)
	return err
}

func hasParquetName(name string) bool {
	return slices.Contains([]string{".parquet", ".parq", ".pq"}, strings.ToLower(path.Ext(name)))
}

// find adds the parts at or under dir. It follows links, which fs.WalkDir would pass over in silence.
func (f *folder) find(files fs.FS, dir string) error {
	const deepest, mostFiles = 16, 100_000
	if strings.Count(dir, "/") >= deepest || len(f.parts)+len(f.others) > mostFiles {
		return fmt.Errorf("over the limit of %d files, %d folders deep: name the folder that holds the table",
			mostFiles, deepest)
	}
	entries, err := fs.ReadDir(files, dir)
	if err != nil {
		return err
	}
	for _, entry := range entries {
		base, name := entry.Name(), path.Join(dir, entry.Name())
		if base == "_delta_log" || base == ".hoodie" || strings.HasSuffix(base, ".metadata.json") {
			return errors.New("this is a Delta, Hudi or Iceberg table, whose folder also keeps rows that were deleted " +
				"or replaced: export it to Parquet with the program that wrote it")
		}
		f.unfinished = f.unfinished || base == "_temporary"
		if base[0] == '.' || base[0] == '_' && !strings.Contains(base, "=") {
			continue // the writers' own records, such as _SUCCESS
		}
		info, err := fs.Stat(files, name)
		switch {
		case err != nil:
			return err
		case info.IsDir():
			if err := f.find(files, name); err != nil {
				return err
			}
		case info.Mode().IsRegular() && (hasParquetName(name) || startsAsParquet(files, name)):
			f.parts = append(f.parts, part{name: name, size: info.Size()})
		default:
			f.others = append(f.others, name)
		}
	}
	return nil
}

// startsAsParquet finds the parts that Hive writes, which have no extension.
func startsAsParquet(files fs.FS, name string) bool {
	start := make([]byte, 4)
	return path.Ext(name) == "" && readStart(files, name, start) == nil && bytes.Equal(start, []byte("PAR1"))
}

// partitions returns the columns that a part's path gives it, as in year=2024/shop=Acme/part-0.parquet.
func partitions(name string) (headers, values []string) {
	unescape := func(text string) string {
		if plain, err := url.PathUnescape(text); err == nil {
			return plain
		}
		return text
	}
	for dir := range strings.SplitSeq(path.Dir(name), "/") {
		header, value, found := strings.Cut(dir, "=")
		if !found || header == "" {
			continue
		}
		if value == "__HIVE_DEFAULT_PARTITION__" {
			value = ""
		}
		headers, values = append(headers, unescape(header)), append(values, unescape(value))
	}
	return headers, values
}

func (f *folder) read() (*grid, error) {
	t := newParquetTable()
	g := t.grid
	for _, p := range f.parts {
		g.parts = append(g.parts, partStart{p.name, t.rows + 1})
		headers, values := partitions(p.name)
		if err := t.add(p.content, headers, values); err != nil {
			return nil, fmt.Errorf("%s: %w", p.name, err)
		}
	}
	g.how = append(g.how, plural(len(f.parts), "Parquet file"))
	if len(f.others) > 0 {
		g.notes = append(g.notes, fmt.Sprintf("Not read, as they are not Parquet: %s.", firstFew(f.others)))
	}
	if f.unfinished {
		g.warnings = append(g.warnings, "the folder has a _temporary in it, so its writer may not have finished")
	}
	return g, nil
}

// placeInPart says in which part of a folder a row lies. It is "" for a file.
func (g *grid) placeInPart(row int) string {
	for _, p := range slices.Backward(g.parts) {
		if p.first <= row {
			return fmt.Sprintf(" (row %d of %s)", row-p.first+1, p.name)
		}
	}
	return ""
}
