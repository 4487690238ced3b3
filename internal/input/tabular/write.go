package tabular

import (
	"bytes"
	"compress/gzip"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/parquet-go/parquet-go"

	"github.com/pricelab/pricelab/internal/input/stata"
	"github.com/pricelab/pricelab/internal/input/xlsx"
	"github.com/pricelab/pricelab/internal/render/table"
	"github.com/pricelab/pricelab/internal/run/atomicfile"
)

// A Table is data to write. Its cells are numbers, booleans, text or nil.
type Table struct {
	Columns []string
	Rows    [][]any
}

// Extensions are the types of file that WriteFile writes.
var Extensions = []string{".csv", ".tsv", ".csv.gz", ".tsv.gz", ".xlsx", ".parquet", ".dta"}

// extension returns the end of path that names its type, counting .csv.gz as one.
func extension(path string) string {
	ext := filepath.Ext(path)
	if strings.EqualFold(ext, ".gz") {
		return filepath.Ext(strings.TrimSuffix(path, ext)) + ext
	}
	return ext
}

// Beside returns the path of a table that accompanies a data file: the agents
// of data.csv are in data.agents.csv.
func Beside(path, name string) string {
	ext := extension(path)
	return strings.TrimSuffix(path, ext) + "." + name + ext
}

// CheckExtension reports whether WriteFile knows the type of file that path names.
func CheckExtension(path string) error {
	if !slices.Contains(Extensions, strings.ToLower(extension(path))) {
		return fmt.Errorf("%s: the name must end in one of %s", path, strings.Join(Extensions, ", "))
	}
	return nil
}

// WriteFile saves a table, at full precision, as the type that path's extension names.
func WriteFile(path string, t Table) error {
	if err := CheckExtension(path); err != nil {
		return err
	}
	ext, zipped := strings.CutSuffix(strings.ToLower(extension(path)), ".gz")
	write := map[string]func(io.Writer, Table) error{
		".csv": writeCSV, ".tsv": writeTSV, ".xlsx": writeWorkbook, ".parquet": writeParquet, ".dta": writeStata,
	}[ext]
	return atomicfile.Write(path, func(w io.Writer) error {
		if !zipped {
			return write(w, t)
		}
		z := gzip.NewWriter(w)
		return errors.Join(write(z, t), z.Close())
	})
}

// writeCSV has the table writer spell a batch of rows at a time, so that memory stays constant.
func writeCSV(w io.Writer, t Table) error {
	const batchRows = 4096
	var text bytes.Buffer
	if err := (table.Table{Columns: t.Columns}).CSV(&text); err != nil {
		return err
	}
	header := text.Len()
	if _, err := text.WriteTo(w); err != nil {
		return err
	}
	for rows := range slices.Chunk(t.Rows, batchRows) {
		batch := table.Table{Columns: t.Columns, Rows: make([][]table.Cell, len(rows))}
		for i, row := range rows {
			batch.Rows[i] = make([]table.Cell, len(t.Columns))
			for j := range t.Columns {
				batch.Rows[i][j] = table.CellOf(storedValue(row, j))
			}
		}
		if err := batch.CSV(&text); err != nil {
			return err
		}
		text.Next(header)
		if _, err := text.WriteTo(w); err != nil {
			return err
		}
	}
	return nil
}

// storedValue returns cell j of a row as nil, int64, float64, bool or string.
func storedValue(row []any, j int) any {
	if j >= len(row) {
		return nil
	}
	return table.Plain(row[j])
}

// writeTSV goes through CSV, so that both spell every value alike.
func writeTSV(w io.Writer, t Table) error {
	var text bytes.Buffer
	if err := writeCSV(&text, t); err != nil {
		return err
	}
	records, tsv := csv.NewReader(&text), csv.NewWriter(w)
	records.ReuseRecord, tsv.Comma = true, '\t'
	for {
		record, err := records.Read()
		if errors.Is(err, io.EOF) {
			tsv.Flush()
			return tsv.Error()
		}
		if err == nil {
			err = tsv.Write(record)
		}
		if err != nil {
			return err
		}
	}
}

func (t Table) cell(i, j int) any { return storedValue(t.Rows[i], j) }

func writeWorkbook(w io.Writer, t Table) error { return xlsx.Write(w, t.Columns, len(t.Rows), t.cell) }

func writeStata(w io.Writer, t Table) error {
	return stata.Write(w, stata.Table{Names: t.Columns, Rows: len(t.Rows), Cell: t.cell})
}

// orderedGroup keeps columns in the table's order; parquet.Group sorts them by name.
type orderedGroup struct {
	parquet.Group
	order []string
}

func (g orderedGroup) Fields() []parquet.Field {
	fields := g.Group.Fields()
	slices.SortFunc(fields, func(a, b parquet.Field) int {
		return slices.Index(g.order, a.Name()) - slices.Index(g.order, b.Name())
	})
	return fields
}

// columnKind returns the narrowest type that holds all of column j.
func columnKind(t Table, j int) parquet.Kind {
	seen := map[parquet.Kind]bool{}
	for _, row := range t.Rows {
		if v := storedValue(row, j); v != nil {
			seen[parquet.ValueOf(v).Kind()] = true
		}
	}
	switch {
	case seen[parquet.ByteArray] || seen[parquet.Boolean] && len(seen) > 1:
		return parquet.ByteArray
	case seen[parquet.Boolean]:
		return parquet.Boolean
	case seen[parquet.Int64] && len(seen) == 1:
		return parquet.Int64
	}
	return parquet.Double
}

func writeParquet(w io.Writer, t Table) error {
	nodes := map[parquet.Kind]parquet.Node{
		// Older readers reject the default encoding of strings.
		parquet.ByteArray: parquet.Encoded(parquet.String(), &parquet.RLEDictionary),
		parquet.Boolean:   parquet.Leaf(parquet.BooleanType),
		parquet.Int64:     parquet.Int(64),
		parquet.Double:    parquet.Leaf(parquet.DoubleType),
	}
	group, kinds := parquet.Group{}, make([]parquet.Kind, len(t.Columns))
	for j, name := range t.Columns {
		kinds[j] = columnKind(t, j)
		group[name] = parquet.Optional(nodes[kinds[j]])
	}
	if len(group) < len(t.Columns) {
		return fmt.Errorf("two columns share a name among %q", t.Columns)
	}
	writer := parquet.NewWriter(w, parquet.NewSchema("data", orderedGroup{group, t.Columns}), parquet.Compression(&parquet.Snappy))
	batch := []parquet.Row{make(parquet.Row, len(kinds))}
	for _, row := range t.Rows {
		for j, kind := range kinds {
			v, defined := storedValue(row, j), 1
			if n, whole := v.(int64); whole && kind == parquet.Double {
				v = float64(n)
			}
			if v == nil {
				defined = 0
			} else if kind == parquet.ByteArray {
				v = fmt.Sprint(v)
			}
			batch[0][j] = parquet.ValueOf(v).Level(0, defined, j)
		}
		if _, err := writer.WriteRows(batch); err != nil {
			return err
		}
	}
	return writer.Close()
}
