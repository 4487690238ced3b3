package store

import (
	"bytes"
	"encoding/json"
	"fmt"
	"hash"
	"hash/crc32"
	"io"
	"math"
	"reflect"
	"strconv"

	"github.com/parquet-go/parquet-go"

	"github.com/pricelab/pricelab/internal/run/atomicfile"
)

// A Kind is the type of a column.
type Kind int

// The kinds of column.
const (
	Text Kind = iota
	Integer
	Real
	Bool
)

// A Column is a name and a type. Every column may hold nulls.
type Column struct {
	Name string
	Kind Kind
}

const (
	batchRows    = 512
	rowGroupRows = 1 << 17
	pageBytes    = 64 << 10

	footerKey   = "pricelab"
	checksumKey = "pricelab.checksum"
	// The checksum covers the file as it would be with zeros for these digits.
	checksumMark = "crc32c:"
	noChecksum   = "00000000"
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// schemaOf goes through a struct, since parquet.Group would sort the columns by name.
func schemaOf(columns []Column) *parquet.Schema {
	types := [...]any{Text: new(string), Integer: new(int64), Real: new(float64), Bool: new(bool)}
	fields := make([]reflect.StructField, len(columns))
	for i, c := range columns {
		tag := c.Name + ",optional"
		if c.Kind == Text {
			tag += ",dict" // older readers reject the default encoding of strings
		}
		fields[i] = reflect.StructField{
			Name: "F" + strconv.Itoa(i), Type: reflect.TypeOf(types[c.Kind]),
			Tag: reflect.StructTag("parquet:" + strconv.Quote(tag)),
		}
	}
	return parquet.NewSchema("pricelab", parquet.SchemaOf(reflect.New(reflect.StructOf(fields)).Interface()))
}

// A tableWriter takes a row's values from left to right. Empty text and NaN are null.
type tableWriter struct {
	parquet *parquet.GenericWriter[any]
	batch   [][]parquet.Value
	texts   [][]byte // each column's last text, which the next row usually repeats
	column  int
	rows    int
}

func (t *tableWriter) put(v parquet.Value) {
	defined := 1
	if v.IsNull() {
		defined = 0
	}
	t.batch[t.column] = append(t.batch[t.column], v.Level(0, defined, t.column))
	t.column++
}

func (t *tableWriter) null()         { t.put(parquet.Value{}) }
func (t *tableWriter) integer(i int) { t.put(parquet.Int64Value(int64(i))) }

func (t *tableWriter) text(s string) {
	if s == "" {
		t.null()
		return
	}
	if string(t.texts[t.column]) != s {
		t.texts[t.column] = bytes.ToValidUTF8([]byte(s), []byte("\uFFFD"))
	}
	t.put(parquet.ByteArrayValue(t.texts[t.column]))
}

func (t *tableWriter) real(x float64) {
	if math.IsNaN(x) {
		t.null()
		return
	}
	t.put(parquet.DoubleValue(x))
}

func (t *tableWriter) cell(v any) {
	switch v := v.(type) {
	case string:
		t.text(v)
	case int:
		t.integer(v)
	case float64:
		t.real(v)
	case bool:
		t.put(parquet.BooleanValue(v))
	default:
		t.null()
	}
}

func (t *tableWriter) endRow() error {
	t.column = 0
	if t.rows++; t.rows%batchRows != 0 {
		return nil
	}
	return t.flush(t.rows%rowGroupRows == 0)
}

func (t *tableWriter) flush(endGroup bool) error {
	for i, c := range t.parquet.ColumnWriters() {
		if _, err := c.WriteRowValues(t.batch[i]); err != nil {
			return err
		}
		t.batch[i] = t.batch[i][:0]
	}
	if endGroup {
		return t.parquet.Flush()
	}
	return nil
}

// A sealer sums what passes through it, and can hold back the end of the file.
type sealer struct {
	out  io.Writer
	sum  hash.Hash32
	tail *bytes.Buffer
}

func (s *sealer) Write(p []byte) (int, error) {
	_, _ = s.sum.Write(p)
	if s.tail != nil {
		return s.tail.Write(p)
	}
	return s.out.Write(p)
}

// writeParquet writes a file with a checksum. fill supplies the rows, and returns the footer.
func writeParquet(path string, columns []Column, fill func(*tableWriter) (footer, error)) error {
	return atomicfile.Write(path, func(w io.Writer) error {
		out := &sealer{out: w, sum: crc32.New(castagnoli)}
		t := &tableWriter{
			parquet: parquet.NewGenericWriter[any](out, schemaOf(columns),
				parquet.Compression(&parquet.Snappy), parquet.PageBufferSize(pageBytes),
				parquet.CreatedBy("pricelab", strconv.Itoa(Format), "")),
			batch: make([][]parquet.Value, len(columns)), texts: make([][]byte, len(columns)),
		}
		f, err := fill(t)
		if err != nil {
			return err
		}
		if err := t.flush(true); err != nil {
			return err
		}
		f.Format = Format
		text, err := json.Marshal(f)
		if err != nil {
			return err
		}
		t.parquet.SetKeyValueMetadata(footerKey, string(text))
		t.parquet.SetKeyValueMetadata(checksumKey, checksumMark+noChecksum)
		out.tail = new(bytes.Buffer)
		if err := t.parquet.Close(); err != nil {
			return err
		}
		tail := out.tail.Bytes()
		copy(tail[bytes.LastIndex(tail, []byte(checksumMark))+len(checksumMark):], fmt.Sprintf("%08x", out.sum.Sum32()))
		_, err = w.Write(tail)
		return err
	})
}

// WriteTable writes cells of type string, int, float64, bool or nil. A column
// takes the type of its first cell that is not nil.
func WriteTable(path string, names []string, rows [][]any) error {
	columns := make([]Column, len(names))
	for j, name := range names {
		columns[j].Name = name
		for _, row := range rows {
			if row[j] != nil {
				columns[j].Kind = KindOf(row[j])
				break
			}
		}
	}
	return writeParquet(path, columns, func(t *tableWriter) (footer, error) {
		for _, row := range rows {
			for _, v := range row {
				t.cell(v)
			}
			if err := t.endRow(); err != nil {
				return footer{}, err
			}
		}
		return footer{Rows: len(rows)}, nil
	})
}

// KindOf returns the kind of column that holds v.
func KindOf(v any) Kind {
	switch v.(type) {
	case int:
		return Integer
	case float64:
		return Real
	case bool:
		return Bool
	default:
		return Text
	}
}
