package tabular

import (
	"bytes"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"math/big"
	"strconv"
	"time"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"
)

// A parquetColumn is a leaf that holds one value a row. Lists are skipped.
type parquetColumn struct {
	position int
	text     func(parquet.Value) string
}

func readParquet(content []byte) (*grid, error) {
	file, err := parquet.OpenFile(bytes.NewReader(content), int64(len(content)), parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true))
	if err != nil {
		return nil, fmt.Errorf("the Parquet file is damaged or cut short (%w)", err)
	}
	g := &grid{named: true}
	columns := make([]*parquetColumn, len(file.Schema().Columns()))
	for _, path := range file.Schema().Columns() {
		if leaf, _ := file.Schema().Lookup(path...); leaf.MaxRepetitionLevel == 0 {
			columns[leaf.ColumnIndex] = &parquetColumn{g.open(), parquetText(leaf.Node.Type())}
			g.add(path[len(path)-1])
		}
	}
	cells, rows := make([]string, g.open()), int(min(file.NumRows(), int64(maxRows)+1))
	if err := errors.Join(checkShape(rows, len(cells), rows*len(cells)), g.endRow(0)); err != nil {
		return nil, err
	}
	reader := parquet.NewReader(file)
	defer reader.Close()
	batch := make([]parquet.Row, 512)
	for number := 1; ; {
		n, readErr := reader.ReadRows(batch)
		for _, row := range batch[:n] {
			clear(cells)
			for _, v := range row {
				if c := columns[v.Column()]; c != nil && !v.IsNull() {
					cells[c.position] = c.text(v)
				}
			}
			for _, cell := range cells {
				g.add(cell)
			}
			if err := g.endRow(number); err != nil {
				return nil, err
			}
			number++
		}
		switch {
		case readErr != nil && !errors.Is(readErr, io.EOF):
			return nil, fmt.Errorf("the Parquet file is damaged near row %d (%w)", number, readErr)
		case (readErr != nil || n == 0) && number <= rows:
			return nil, fmt.Errorf("the Parquet file is damaged: it ends after %d of its %d rows", number-1, rows)
		case readErr != nil || n == 0:
			return g, nil
		}
	}
}

// parquetText returns the function that spells a column's values.
func parquetText(t parquet.Type) func(parquet.Value) string {
	if text := logicalText(t); text != nil {
		return text
	}
	switch t.Kind() {
	case parquet.Boolean:
		return func(v parquet.Value) string { return strconv.FormatBool(v.Boolean()) }
	case parquet.Int32, parquet.Int64:
		return func(v parquet.Value) string { return strconv.FormatInt(integer(v), 10) }
	case parquet.Float:
		return func(v parquet.Value) string { return numberText(float64(v.Float()), 32) }
	case parquet.Double:
		return func(v parquet.Value) string { return numberText(v.Double(), 64) }
	case parquet.Int96: // Spark's timestamp: nanoseconds, then a Julian day
		return func(v parquet.Value) string {
			const unixEpoch = 2440588
			w := v.Int96()
			return dateText(time.Unix((int64(w[2])-unixEpoch)*86400, int64(w[1])<<32|int64(w[0])).UTC())
		}
	case parquet.FixedLenByteArray:
		return func(v parquet.Value) string { return "x" + hex.EncodeToString(v.ByteArray()) }
	default:
		return func(v parquet.Value) string { return string(v.ByteArray()) }
	}
}

func integer(v parquet.Value) int64 {
	if v.Kind() == parquet.Int32 {
		return int64(v.Int32())
	}
	return v.Int64()
}

// logicalText handles the types whose stored integer is not their value. It is nil for others.
func logicalText(t parquet.Type) func(parquet.Value) string {
	if t.LogicalType() == nil {
		return nil
	}
	switch logical := t.LogicalType().Value.(type) {
	case *format.DateType:
		return func(v parquet.Value) string { return dateText(time.Unix(integer(v)*86400, 0).UTC()) }
	case *format.TimestampType:
		at := func(n int64) time.Time { return time.Unix(0, n) }
		switch logical.Unit.Value.(type) {
		case *format.MilliSeconds:
			at = time.UnixMilli
		case *format.MicroSeconds:
			at = time.UnixMicro
		}
		return func(v parquet.Value) string { return dateText(at(v.Int64()).UTC()) }
	case *format.DecimalType:
		return func(v parquet.Value) string { return fmt.Sprintf("%ve%d", unscaled(v), -logical.Scale) }
	case *format.IntType:
		if logical.IsSigned {
			return nil
		}
		return func(v parquet.Value) string {
			if v.Kind() == parquet.Int32 {
				return strconv.FormatUint(uint64(v.Uint32()), 10)
			}
			return strconv.FormatUint(v.Uint64(), 10)
		}
	}
	return nil
}

// unscaled returns a decimal's digits, which may be stored as big-endian two's complement.
func unscaled(v parquet.Value) *big.Int {
	if v.Kind() == parquet.Int32 || v.Kind() == parquet.Int64 {
		return big.NewInt(integer(v))
	}
	b := v.ByteArray()
	n := new(big.Int).SetBytes(b)
	if len(b) > 0 && b[0] >= 0x80 {
		n.Sub(n, new(big.Int).Lsh(big.NewInt(1), uint(8*len(b))))
	}
	return n
}
