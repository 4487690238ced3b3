package store

import (
	"bytes"
	"fmt"
	"io"
	"math"

	"github.com/parquet-go/parquet-go"

	"github.com/pricelab/pricelab/internal/run/disk"
)

// names finds a row's cell and estimator in a layout.
type names struct{ cells, estimators map[string]int }

func (l *Layout) names() names {
	n := names{map[string]int{}, map[string]int{}}
	for i, c := range l.Cells {
		n.cells[c.ID] = i
	}
	for i, name := range l.Estimators {
		n.estimators[name] = i
	}
	return n
}

// A cursor reads a chain of files, one batch of rows at a time.
type cursor struct {
	names
	chain []File // still to open
	rows  []Row  // decoded and not yet taken

	path    string
	in      io.Closer
	groups  []parquet.RowGroup
	leaves  []int // where each of rowColumns is in the open file
	columns []parquet.ColumnChunkValueReader
	left    int // rows of the open row group
	values  []parquet.Value
	buffer  []Row
	texts   map[string]string
}

// fill leaves c.rows empty only at the end of the chain.
func (c *cursor) fill() error {
	for len(c.rows) == 0 {
		var err error
		switch {
		case c.left > 0:
			err = c.decode()
		case len(c.groups) > 0:
			c.nextGroup()
		case len(c.chain) > 0:
			err = c.nextFile()
		default:
			return nil
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (c *cursor) closeColumns() {
	for _, column := range c.columns {
		_ = column.Close()
	}
	c.columns = c.columns[:0]
}

func (c *cursor) close() {
	c.closeColumns()
	if c.in != nil {
		_ = c.in.Close()
		c.in = nil
	}
}

func (c *cursor) nextFile() error {
	c.close()
	f := c.chain[0]
	c.chain, c.path = c.chain[1:], f.Path
	var source io.ReaderAt = bytes.NewReader(f.snapshot)
	size := int64(len(f.snapshot))
	if f.snapshot == nil {
		in := &steadyFile{File: f}
		if err := disk.Retry(in.open); err != nil {
			return err
		}
		c.in, source, size = in, in, in.size
	}
	p, err := openParquet(source, size)
	if err != nil {
		return fmt.Errorf("%s: %w", f.Path, err)
	}
	if sum, _ := p.Lookup(checksumKey); sum != f.checksum {
		return changed(f.Path)
	}
	c.groups, c.leaves = p.RowGroups(), c.leaves[:0]
	for _, column := range rowColumns {
		leaf, ok := p.Schema().Lookup(column.Name)
		if !ok {
			return fmt.Errorf("%s has no column %s", f.Path, column.Name)
		}
		c.leaves = append(c.leaves, leaf.ColumnIndex)
	}
	return nil
}

func (c *cursor) nextGroup() {
	c.closeColumns()
	chunks := c.groups[0].ColumnChunks()
	c.left, c.groups = int(c.groups[0].NumRows()), c.groups[1:]
	for _, leaf := range c.leaves {
		c.columns = append(c.columns, parquet.NewColumnChunkValueReader(chunks[leaf]))
	}
	c.texts = map[string]string{}
	if c.values == nil {
		c.values, c.buffer = make([]parquet.Value, batchRows), make([]Row, batchRows)
	}
}

// decode reads a batch, column by column in the order of rowColumns.
func (c *cursor) decode() error {
	rows := c.buffer[:min(c.left, batchRows)]
	d := decoder{cursor: c, into: rows}
	d.each(func(r *Row, v parquet.Value) { r.Replication = int(v.Int64()) })
	d.place(c.estimators, "estimator", func(r *Row) *int { return &r.Estimator })
	d.text(func(r *Row) *string { return &r.Parameter })
	d.each(func(r *Row, v parquet.Value) { r.Truth = number(v) })
	d.each(func(r *Row, v parquet.Value) { r.Estimate = number(v) })
	d.each(func(r *Row, v parquet.Value) { r.SE = number(v) })
	d.each(func(r *Row, v parquet.Value) { r.Lower = number(v) })
	d.each(func(r *Row, v parquet.Value) { r.Upper = number(v) })
	d.text(func(r *Row) *string { return &r.Status })
	d.each(func(r *Row, v parquet.Value) { r.Failed = v.Boolean() })
	d.text(func(r *Row) *string { return &r.Message })
	d.text(func(r *Row) *string { return &r.Warning })
	d.each(func(r *Row, v parquet.Value) { r.Seconds = number(v) })
	d.text(func(r *Row) *string { return &r.Interval })
	d.each(func(r *Row, v parquet.Value) { r.ResamplesOK = int(v.Int64()) })
	d.each(func(r *Row, v parquet.Value) { r.ResamplesFailed = int(v.Int64()) })
	d.each(func(r *Row, v parquet.Value) { r.Deviation = number(v) })
	d.place(c.cells, "cell", func(r *Row) *int { return &r.Cell })
	if d.err != nil {
		return fmt.Errorf("%s: %w", c.path, d.err)
	}
	c.rows, c.left = rows, c.left-len(rows)
	return nil
}

func number(v parquet.Value) float64 {
	if v.IsNull() {
		return math.NaN()
	}
	return v.Double()
}

// A decoder reads the next column into a batch at each call, until an error.
type decoder struct {
	*cursor
	into   []Row
	column int
	err    error
}

func (d *decoder) each(set func(*Row, parquet.Value)) {
	for rows := d.into; len(rows) > 0 && d.err == nil; {
		n, err := d.columns[d.column].ReadValues(d.values[:len(rows)])
		for i, v := range d.values[:n] {
			set(&rows[i], v)
		}
		if rows = rows[n:]; err != nil && len(rows) > 0 {
			d.err = fmt.Errorf("column %s: %w", rowColumns[d.column].Name, err)
		}
	}
	d.column++
}

func (d *decoder) text(field func(*Row) *string) {
	last := ""
	d.each(func(r *Row, v parquet.Value) {
		if b := v.ByteArray(); string(b) != last {
			var ok bool
			if last, ok = d.texts[string(b)]; !ok {
				last = string(b)
				d.texts[last] = last
			}
		}
		*field(r) = last
	})
}

func (d *decoder) place(places map[string]int, kind string, field func(*Row) *int) {
	d.each(func(r *Row, v parquet.Value) {
		var ok bool
		if *field(r), ok = places[string(v.ByteArray())]; !ok {
			d.err = fmt.Errorf("has rows of %s %q, which %s does not list: move the file away", kind, v.ByteArray(), ManifestName)
		}
	})
}
