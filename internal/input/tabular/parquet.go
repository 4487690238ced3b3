package tabular

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"
)

func readParquet(content []byte) (*grid, error) {
	t := newParquetTable()
	return t.grid, t.add(content, nil, nil)
}

// A parquetTable gathers the rows of one Parquet file, or of several with the same columns.
type parquetTable struct {
	grid    *grid
	headers []string // those of the first file
	rows    int
	bytes   int64 // of the files' pages, decompressed
}

func newParquetTable() *parquetTable { return &parquetTable{grid: &grid{named: true}} }

// A parquetColumn is a leaf that holds one value a row.
type parquetColumn struct {
	position int
	text     func(parquet.Value) string
}

// add appends a file's rows. Each also gets the given values, unless the file has those columns itself.
func (t *parquetTable) add(content []byte, keys, values []string) (err error) {
	defer func() {
		// The library panics on some damage.
		if r := recover(); r != nil {
			err = fmt.Errorf("the Parquet file is damaged (%v)", r)
		}
	}()
	file, err := parquet.OpenFile(bytes.NewReader(content), int64(len(content)),
		parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true))
	if err != nil {
		return fmt.Errorf("the Parquet file is damaged or cut short (%w)", err)
	}
	leaves := t.leaves(file)
	var headers []string
	for _, leaf := range leaves {
		headers = append(headers, leaf.header)
	}
	constants := map[int]string{}
	for k, key := range keys {
		if !slices.Contains(headers, key) {
			constants[len(headers)] = values[k]
			headers = append(headers, key)
		}
	}
	positions, err := t.place(headers)
	if err != nil {
		return err
	}
	if err := t.checkSize(file); err != nil {
		return err
	}
	empty := make([]string, len(headers))
	for j, value := range constants {
		empty[positions[j]] = value
	}
	columns, zones := make([]*parquetColumn, len(file.Schema().Columns())), storedZones(file)
	for j, leaf := range leaves {
		facts := t.grid.factsOf(positions[j])
		if leaf.header != leaf.element.Name {
			facts.leaf, facts.note = leaf.element.Name, "is a field of a nested column"
		}
		columns[leaf.ColumnIndex] = &parquetColumn{positions[j], leaf.speller(zones[leaf.header], facts)}
	}
	return t.readRows(file, columns, empty)
}

// A parquetLeaf is a column of the file, with its declaration.
type parquetLeaf struct {
	parquet.LeafColumn
	header  string // its path, as in rival.price
	element format.SchemaElement
}

// leaves returns the columns that hold one value a row. Those in lists and maps are only noted.
func (t *parquetTable) leaves(file *parquet.File) []parquetLeaf {
	elements := slices.DeleteFunc(slices.Clone(file.Metadata().Schema), func(e format.SchemaElement) bool {
		return !e.Type.Valid || e.NumChildren.V > 0
	})
	var leaves []parquetLeaf
	var lists []string
	for j, path := range file.Schema().Columns() {
		leaf, _ := file.Schema().Lookup(path...)
		if leaf.MaxRepetitionLevel > 0 {
			lists = append(lists, path[0])
			continue
		}
		leaf.ColumnIndex = j // Lookup finds only one of two columns that share a name
		leaves = append(leaves, parquetLeaf{leaf, strings.Join(path, "."), elements[j]})
	}
	if len(lists) > 0 && t.headers == nil {
		t.grid.notes = append(t.grid.notes,
			fmt.Sprintf("Not read, as they hold lists: %s.", firstFew(slices.Compact(lists))))
	}
	return leaves
}

// place returns where each of a file's columns goes in the table.
func (t *parquetTable) place(headers []string) ([]int, error) {
	if len(headers) == 0 {
		return nil, errors.New("the Parquet file has no column with one value a row")
	}
	if t.headers == nil {
		t.headers = headers
		if err := t.grid.addRow(0, headers); err != nil {
			return nil, err
		}
	}
	free := map[string][]int{}
	for j, header := range t.headers {
		free[header] = append(free[header], j)
	}
	const cure = "the parts in a folder must have the same columns"
	positions := make([]int, len(headers))
	for j, header := range headers {
		if len(free[header]) == 0 {
			return nil, fmt.Errorf("it has a column %q, which %s lacks: %s", header, t.grid.parts[0].name, cure)
		}
		positions[j], free[header] = free[header][0], free[header][1:]
	}
	for _, header := range t.headers {
		if len(free[header]) > 0 {
			return nil, fmt.Errorf("it lacks the column %q, which %s has: %s", header, t.grid.parts[0].name, cure)
		}
	}
	return positions, nil
}

// checkSize refuses a table by what its files declare, before they are decompressed.
func (t *parquetTable) checkSize(file *parquet.File) error {
	for _, group := range file.Metadata().RowGroups {
		for _, chunk := range group.Columns {
			t.bytes += min(max(0, chunk.MetaData.TotalUncompressedSize), int64(maxBytes)+1)
		}
	}
	if t.bytes > int64(maxBytes) {
		return errTooLarge()
	}
	rows := t.rows + int(min(file.NumRows(), int64(maxRows)+1))
	return checkShape(rows, len(t.headers), rows*len(t.headers))
}

// readRows appends a file's rows, each of which starts as a copy of empty.
func (t *parquetTable) readRows(file *parquet.File, columns []*parquetColumn, empty []string) error {
	reader := parquet.NewReader(file)
	defer reader.Close()
	batch, cells := make([]parquet.Row, 512), make([]string, len(empty))
	for read := int64(0); ; {
		n, err := reader.ReadRows(batch)
		for _, row := range batch[:n] {
			copy(cells, empty)
			for _, v := range row {
				if c := columns[v.Column()]; c != nil && !v.IsNull() {
					cells[c.position] = c.text(v)
				}
			}
			t.rows++
			if err := t.grid.addRow(t.rows, cells); err != nil {
				return err
			}
		}
		read += int64(n)
		switch {
		case err != nil && !errors.Is(err, io.EOF):
			return fmt.Errorf("the Parquet file is damaged near row %d (%w)", read+1, err)
		case (err != nil || n == 0) && read < file.NumRows():
			return fmt.Errorf("the Parquet file is damaged: it ends after %d of its %d rows", read, file.NumRows())
		case err != nil || n == 0:
			return nil
		}
	}
}
